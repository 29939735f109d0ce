"""The reference pages, in Markdown."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from flight.commands import COMMANDS
from flight.commands.arguments import usage
from flight.commands.declaration import DANGEROUS
from flight.link.framing import MAX_FRAME_BYTES
from flight.protocol.envelope import COMMAND_APID, SIGNATURE_BYTES
from flight.protocol.layout import Field, layout_of
from flight.protocol.names import Mode, Named, Reason
from flight.protocol.packets import CRC_BYTES, HEADER_BYTES
from flight.protocol.telemetry import APIDS, COMPACT_APIDS
from flight.store.parameters import tunable_parameters
from flight.supervise.faults import RULES, Response
from flight.supervise.modes import MODES, TRANSITIONS, Role, Transition
from ground.dictionary.declarations import (
    CRC_MEANING,
    PRIMARY_HEADER,
    SIGNATURE_MEANING,
    EnvelopeHeader,
    defaults_of,
    element_bytes,
    is_signed,
    meaning_of,
    packets,
    spelled,
    summary_of,
    unit_of,
    word_of,
)
from mission.declare import Plan
from mission.parameters import Parameter, as_toml
from mission.plans import PLANS
from mission.profile import FACTS_OF_TRUTH, all_parameters, sections
from mission.rules import RULES as RULES_OF_KEYS

_GENERATED = "<!-- Generated from the declarations by `make docs`. Change those, not this page. -->"


def reference_pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    pages = {"commands": _commands, "telemetry": _telemetry, "parameters": _parameters, "modes": _modes}
    return {f"{name}.md": "\n\n".join([_GENERATED, *blocks()]) + "\n" for name, blocks in pages.items()}


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield _prose(
        """These are the words that `acds send` and `acds sim --commands` take; `acds send --help` adds the
        short forms and time tags. An operator is asked to confirm
        those marked dangerous. [Telemetry](telemetry.md#command-envelope) gives the bytes around a command;
        its arguments travel in the order shown here."""
    )
    yield _table(
        ["Command", "Opcode", "Dangerous", "What it does"],
        (
            [_link(word_of(kind)), opcode, "yes" * (kind in DANGEROUS), summary_of(kind)]
            for opcode, kind in COMMANDS.items()
        ),
    )
    for kind in COMMANDS.values():
        fields, defaults = layout_of(kind).fields, defaults_of(kind)
        yield from (f"## {word_of(kind)}", f"```\n{usage(kind)}\n```", _prose(summary_of(kind)))
        rows = [
            [
                f"`{field.name}`",
                _wire_type(field),
                unit_of(field.name),
                _allowed(field),
                spelled(defaults.get(field.name, "")),
                field.meaning,
            ]
            for field in fields
        ]
        if rows:
            yield _table(["Argument", "Type", "Unit", "Allowed", "Default", "Meaning"], rows)


def _allowed(field: Field) -> str:
    if field.labels:
        return ", ".join(f"`{label}` ({number})" for number, label in field.labels.items())
    return "" if field.low is None else f"{spelled(field.low)} to {spelled(field.high)}"


def _telemetry() -> Iterator[str]:
    yield "# Telemetry"
    yield _prose(
        """Numbers are big-endian, and one that is not known is NaN. Text is UTF-8, and is cut if it is too
        long. It is padded with zero bytes, except in a compact packet, where text and data follow their length (one
        byte, or two where more than 255 may follow). [A radio](../operate/radio.md#on-the-air) uses the compact
        packets. Offsets are in bytes from the start of the packet. `acds xtce` exports the same packets, and the
        commands, as XTCE 1.2. Yamcs does not check the CRC that it declares, so check it before Yamcs sees a
        packet."""
    )
    yield _table(
        ["Packet", "APID", "Bytes", "What it is"],
        (
            [f"[{title}](#{kind.__name__.lower()})", apid, _size(kind, compact), summary_of(kind)]
            for title, kind, apid, compact in packets()
        ),
    )
    yield from _wrapping()
    for kind, apid in (APIDS | COMPACT_APIDS | APIDS).items():
        yield from (f"## {kind.__name__}", _prose(f"APID {apid}. {summary_of(kind)}"), _fields(kind))
    yield from _faults()
    yield "## Named values"
    fields = (field for kind in (*APIDS, EnvelopeHeader) for field in layout_of(kind).fields)
    for named in dict.fromkeys(field.kind for field in fields if field.labels):
        yield from (f"### {named.__name__}", _members(named))


def _size(kind: type, compact: bool) -> str:
    layout = layout_of(kind)
    lengths = compact * sum(field.length_bytes for field in layout.fields)
    return f"{'up to ' * bool(lengths)}{HEADER_BYTES + layout.size + lengths + CRC_BYTES}"


def _wrapping() -> Iterator[str]:
    yield "## Frames and packets"
    yield _prose(
        f"""Each packet travels in a KISS frame: `C0 00`, the packet, then `C0`. The upper half of the
        `00` is the modem's port. Within the frame `C0` is sent as
        `DB DC`, and `DB` as `DB DD`. A frame with more than {MAX_FRAME_BYTES} bytes between its two `C0` is
        dropped. The packet is a CCSDS space packet:"""
    )
    yield _table(
        ["Part", "Bits", "Meaning"],
        [
            *([f"`{part.name}`", part.bits, part.meaning] for part in PRIMARY_HEADER),
            ["data", "", "A telemetry packet's fields, or a command envelope."],
            ["`crc`", 8 * CRC_BYTES, CRC_MEANING],
        ],
    )
    yield "## Command envelope"
    yield f"APID {COMMAND_APID}."
    opcode_at = HEADER_BYTES + layout_of(EnvelopeHeader).size
    yield _fields(
        EnvelopeHeader,
        [opcode_at, "`opcode`", "uint8", "", "Which of the [commands](commands.md) this is."],
        [opcode_at + 1, "arguments", "", "", "The command's own. Trailing zero bytes may be left out."],
        ["", "`signature`", f"{SIGNATURE_BYTES} bytes", "", SIGNATURE_MEANING],
    )


def _fields(kind: type, *further_rows: Sequence[object]) -> str:
    rows, offset, fixed = [], HEADER_BYTES, True
    for field in layout_of(kind).fields:
        wire_type = _link(field.kind.__name__) + ", " if field.labels else ""
        rows.append(
            [
                offset if fixed else "",
                f"`{field.name}`",
                wire_type + _wire_type(field),
                unit_of(field.name),
                field.meaning,
            ]
        )
        offset += element_bytes(field) * len(field.columns)
        fixed = fixed and not (field.room and kind not in APIDS)
    return _table(["Offset", "Field", "Type", "Unit", "Meaning"], [*rows, *further_rows])


def _wire_type(field: Field) -> str:
    size = element_bytes(field)
    if field.room:
        return f"{'text' if field.kind is str else 'data'}, {size} bytes"
    family = "float" if field.code in "efd" else "int" if is_signed(field) else "uint"
    element = f"{'bool' if field.kind is bool else family}{8 * size}"
    return f"{field.count} x {element}" if field.count else element


def _faults() -> Iterator[str]:
    yield "## Faults"
    yield _prose(
        """Bit 0 is the lowest. A fault trips when the cycles with its symptom, less those without, reach *Trip*.
        It clears after *Clear* cycles in a row without it."""
    )
    yield _table(
        ["Bit", "Fault", "Symptom", "Trip", "Clear", "Response"],
        (
            [
                fault.value,
                _names([fault]),
                fault.meaning,
                rule.trip_cycles,
                rule.clear_cycles,
                _names([rule.response]),
            ]
            for fault, rule in sorted(RULES.items())
        ),
    )
    yield _table(["Response", "What is done"], ([_names([member]), member.meaning] for member in Response))


def _members(named: type[Named]) -> str:
    columns = 3 if any(map(meaning_of, named)) else 2
    rows = ([member.value, _names([member]), meaning_of(member)][:columns] for member in named)
    return _table(["Number", "Name", "Meaning"][:columns], rows)


def _parameters() -> Iterator[str]:
    yield "# Parameters"
    yield _prose(
        """Every key of a [profile](../describe/profiles.md). Where the `set` column says yes, the
        [`set`](commands.md#set) command changes the key in flight, and the change
        [outlives a reset](../operate/state.md). A value within its range is still refused if it contradicts another
        key. A default that is worked out follows the facts, until the profile or the ground gives the key a value."""
    )
    yield "## Worked-out defaults"
    yield _prose(
        """Several use the *swing factor* F = max(1, sqrt(residual dipole x 30 µT / the middle moment) / 0.12 deg/s).
        It says how much faster than a clean satellite this one swings about the field when it is left alone. For the
        plan `detumble`, F is 1."""
    )
    for name, section in sections().items():
        yield from (f"## {name}", _prose(summary_of(section)))
        yield _table(
            ["Key", "Default", "Allowed", "Meaning", "`set`"],
            (
                [
                    f"`{key}`",
                    _default(p),
                    p.allowed,
                    p.meaning,
                    "yes" if key in tunable_parameters() else "no",
                ]
                for key, p in all_parameters().items()
                if p.section == name
            ),
        )


def _default(parameter: Parameter) -> str:
    if rule := RULES_OF_KEYS.get(parameter.key):
        return f"Worked out: {' '.join((rule.__doc__ or '').split())}"
    if parameter.section == "sim" and parameter.name in FACTS_OF_TRUTH:
        return f"Worked out: the same as `spacecraft.{parameter.name}`."
    return f"`{as_toml(parameter.default)}`"


def _modes() -> Iterator[str]:
    yield "# Mode transitions"
    yield _prose(
        """Every change of mode. The first row whose reasons all hold wins. While a mode is held, only the rows
        from any mode apply, and those marked "even if held".
        Each reason is explained under [Reason](telemetry.md#reason)."""
    )
    yield _table(
        ["From", "When", "To", "In the plans"],
        (
            [
                (_names(row.sources) or "any") + ", even if held" * row.outranks_hold,
                _names(_reasons(row), " and "),
                f"the *{row.to.label}* mode" if isinstance(row.to, Role) else _names([row.to]),
                ", ".join(plan.name for plan in row.plans) or "all",
            ]
            for row in TRANSITIONS
        ),
    )
    yield _prose(summary_of(Role))
    yield _table(["Destination", "Meaning"], ([f"*{role.label}*", role.meaning] for role in Role))
    for name, plan in sorted(PLANS.items()):
        arrows = (
            f"    {a.label} -->|{'<br>or '.join(why)}| {b.label}"
            for (a, b), why in usual_arrows(plan).items()
        )
        yield from (f"## The {name} plan", "\n".join(["```mermaid", "flowchart LR", *arrows, "```"]))


def _reasons(row: Transition) -> list[Reason]:
    return [row.reason] if row.provided is None else [row.reason, row.provided]


def usual_arrows(plan: Plan) -> dict[tuple[Mode, Mode], list[str]]:
    """The changes that follow from `detumble`, with no command, fault or team's law."""
    leader = next(mode for mode, row in MODES.items() if plan in row.leads)
    reached, arrows = [Mode.DETUMBLE], defaultdict(list)
    for source in reached:  # The list grows.
        for row in TRANSITIONS:
            to = leader if row.to == Role.PLANNED else row.to
            usual = plan in (row.plans or (plan,)) and not row.outranks_hold
            if source in row.sources and usual and isinstance(to, Mode):
                arrows[source, to].append(" and ".join(reason.label for reason in _reasons(row)))
                reached += [to] * (to not in reached)
    return arrows


def _names(members: Iterable[Named], between: str = ", ") -> str:
    return between.join(f"`{member.label}`" for member in members)


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower()})"


def _prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 115, break_long_words=False, break_on_hyphens=False)


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])
