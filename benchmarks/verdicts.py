"""The tables of docs/verification.md: the headline claims, every miss with its cause, and then all the rest."""

import ast
import hashlib
import re
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).resolve().parents[1]
_PAGE = _ROOT / "docs" / "verification.md"
_BEGIN, _END = "<!-- make verify: begin -->\n", "<!-- make verify: end -->"
VERDICTS = {True: "pass", False: "**miss**", None: "reported"}

# Each claim in a reader's words, and how its row begins.
_HEADLINES = {
    "A 1.5U with coils slows from 30 deg/s to 1 % of its momentum": "50 runs, from 30 deg/s",
    "A 1U with coils holds its panels on the Sun": "`sun-1u`, 10 seeds of 6 orbits: 6°",
    "The C core does the same": "`sun-1u`, 10 seeds of 6 orbits: within 1°",
    "A 3U with rods points at the Earth": "`point-3u`, 20 seeds of 12 orbits",
    "A 1U with cores points at the Earth": "`arc`, 20 seeds of 12 orbits",
    "`acds check` passes no satellite that often fails": "38 satellites",
    "It stays reachable through faults and mistakes": "200 runs with faults",
}
# For the rows whose requirement has these words.
_CAUSES = {
    "no false alarm": "In three seeds, spin about the field came into view during the first detumble and looked like a "
    "rising rate. Each satellite coasted for 15 minutes, and then went on by itself.",
    "at 0.055 mW": "Fewer flips would cost more error than the aim allows.",
    "`blind-2u`": "Two seeds captured the target only in their ninth orbit, and then held it. In four more, the "
    "attitude was known to only 8° or 9°.",
    "over the whole of it": "The rods are at full drive throughout. The early figure is higher because spin about "
    "the long axis is cheap to remove.",
    "of the orbit normal": "The momentum ends within 1° of the normal. Two seeds drew bodies that wobble about it by "
    "4.7° and 5.7°, which only balancing removes.",
    "twice their usual error": "Of eight that were traced, five had been sent a wrong time, which the ground never "
    "corrects here. One was off for a day, one had its plan changed, and one was still capturing after a low bus.",
    "every `ping`": "One frame in ten is lost, so some pings need several tries. The modems' random wait for the "
    "channel adds collisions.",
    "spin known on board": "It reads high while the body nutates. The ground's estimate meets the requirement.",
    "passivity": "His table gives 7 to 12 orbits and his text about 12, so the limit leaves no margin.",
    "its drag given": "The objects that miss were days from re-entry.",
    "its drag guessed": "One state cannot show the drag, which costs kilometres a day in a low orbit.",
}


class Row(NamedTuple):
    requirement: str
    paper: str
    ours: str
    verdict: str


class Group(NamedTuple):
    code: str  # The stamp of the code that flew it.
    rows: list[Row]


def code_stamp() -> str:
    """It changes with the code that flies, but not with its comments or layout."""
    digest = hashlib.sha256()
    for package in ("astro", "flight", "ground", "hal", "mission", "sim_hal"):
        for path in sorted((_ROOT / package).rglob("*.py")):
            digest.update(ast.unparse(ast.parse(path.read_bytes())).encode())
    return digest.hexdigest()[:8]


def table(headings, rows):
    return "\n".join(
        ["| " + " | ".join(headings) + " |", "|---" * len(headings) + "|"]
        + ["| " + " | ".join(row) + " |" for row in rows]
    )


def published() -> dict[str, Group]:
    sections = re.findall(
        r"(?m)^### (.*)\n\n<!-- code (\w+) -->\n\n.*\n.*\n((?:\|.*\n)+)", _PAGE.read_text("utf-8")
    )
    return {
        title: Group(code, [Row(*map(str.strip, line.split("|")[1:-1])) for line in lines.splitlines()])
        for title, code, lines in sections
    }


def publish(groups: dict[str, Group], code: str) -> None:
    placed = [(_link(title), row) for title, group in groups.items() for row in _in_context(group.rows)]
    headlines = [
        (claim, row.ours, row.paper, row.verdict, link)
        for claim, start in _HEADLINES.items()
        for link, row in placed
        if row.requirement.startswith(start) and "…" not in row.requirement
    ]
    misses = [
        (link, row.requirement, row.ours, _cause(row)) for link, row in placed if row.verdict == "**miss**"
    ]
    passes = sum(row.verdict == "pass" for _, row in placed)
    older = ", ".join(_link(title) for title, group in groups.items() if group.code != code)
    parts = [
        "## The headline claims",
        table(("Claim", "Measured", "Published", "Verdict", "Details"), headlines),
        f"These tables were flown on older code than the rest: {older}." * bool(older),
        "## What falls short",
        f"Of {passes + len(misses)} requirements, {len(misses)} are missed.",
        table(("Subject", "Requirement", "Measured", "Cause"), misses),
        "## All results",
    ]
    for title, group in groups.items():
        rows = table(("Requirement", "Paper", "Ours", "Verdict"), group.rows)
        parts += [f"### {title}", f"<!-- code {group.code} -->", rows]
    page, text = _PAGE.read_text("utf-8"), "\n\n".join(filter(None, parts))
    _PAGE.write_text(f"{page[: page.index(_BEGIN)]}{_BEGIN}\n{text}\n\n{page[page.index(_END) :]}", "utf-8")


def _in_context(rows):
    """A row that begins with dots is given the subject of the row that it follows."""
    subject = ""
    for row in rows:
        if row.requirement.startswith("..."):
            yield row._replace(requirement=f"{subject} …{row.requirement[3:]}")
        else:
            subject = row.requirement.partition(":")[0]
            yield row


def _cause(row):
    return next((cause for words, cause in _CAUSES.items() if words in row.requirement), "Not yet traced.")


def _link(title):
    anchor = re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-")
    return f"[{title}](#{anchor})"
