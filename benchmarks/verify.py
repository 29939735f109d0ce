"""Reruns the campaigns behind every published figure, and prints the table of docs/verification.md.

Finished runs are kept in out/verify, so it can be interrupted. Words on the command line choose the groups
whose titles contain them; `--write` puts a whole table into the docs.
"""

import sys
import time
from pathlib import Path

import basilisk_claims
import bench_claims
import c_core_claims
import check_claims
import detumble_claims
import firmware_claims
import fleet_claims
import host_claims
import link_claims
import lpmt_claims
import reader_claims
import reboot_claims
import rod_claims
import soak_claims
import sun_claims
from evidence import Evidence

GROUPS = {
    "Pointing with LPMTs (Mentch 2011)": lpmt_claims.pointing,
    "Pointing on the large cores": lpmt_claims.large_cores,
    "Detumble": lpmt_claims.detumble,
    "The published law beside ours": lpmt_claims.published_beside_ours,
    "Hard cases": lpmt_claims.hard_cases,
    "The real drivers on emulated chips": lpmt_claims.wired,
    "A 3U with rods": rod_claims.three_u,
    "Any satellite, from its facts": fleet_claims.from_facts,
    "A magnetometer alone": check_claims.blind,
    "`acds check` against other seeds": check_claims.against_other_seeds,
    "Sun pointing": sun_claims.acquiring_and_holding,
    "The Sun against the odds": detumble_claims.hard_suns,
    "Detumble with coils (Willis et al. 2024)": detumble_claims.willis,
    "A PocketQube (Fonod and Gill 2018)": detumble_claims.pocketqube,
    "Fast tumbles": soak_claims.fast_tumbles,
    "After a reboot": reboot_claims.recovery,
    "A step in the magnetometer's offset": soak_claims.offset_step,
    "A soak of faults": soak_claims.soak,
    "One pass at 1200 baud": link_claims.a_pass,
    "Under a main computer": host_claims.hosted,
    "Our own program as a firmware": firmware_claims.our_own,
    "The C core beside Python": c_core_claims.beside_python,
    "The C core on microcontrollers": c_core_claims.on_microcontrollers,
    "In Basilisk": basilisk_claims.side_by_side,
    "DANDE (Young 2008)": rod_claims.dande,
    "Nadir pointing (Ton 2009)": rod_claims.ton,
    "Field alignment (Jaksha 2016)": rod_claims.jaksha,
    "Sizing": bench_claims.design,
    "Other people's readers": reader_claims.readers,
    "Other people's files": bench_claims.other_peoples_files,
}
_ROOT = Path(__file__).resolve().parents[1]
_PAGE = _ROOT / "docs" / "verification.md"
_BEGIN, _END = "<!-- make verify: begin -->\n", "<!-- make verify: end -->"
_VERDICTS = {True: "pass", False: "**miss**", None: "reported"}


def main(words: list[str]) -> int:
    chosen = [word.lower() for word in words if word != "--write"]
    evidence, lines, missed = Evidence(_ROOT / "out" / "verify"), [], False

    began_s = time.monotonic()

    def emit(line: str) -> None:
        print(line, flush=True)
        lines.append(line)

    for title, claims in GROUPS.items():
        if chosen and not any(word in title.lower() for word in chosen):
            continue
        print(f"{(time.monotonic() - began_s) / 60:.0f} minutes so far", file=sys.stderr)
        emit(f"\n### {title}\n\n| Requirement | Paper | Ours | Verdict |\n|---|---|---|---|")
        for requirement, paper, ours, passed in claims(evidence):
            missed |= passed is not None and not passed
            emit(f"| {requirement} | {paper} | {ours} | {_VERDICTS[passed]} |")
    if "--write" in words and not chosen:
        page = _PAGE.read_text()
        _PAGE.write_text(
            page[: page.index(_BEGIN)] + _BEGIN + "\n".join(lines) + "\n\n" + page[page.index(_END) :]
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
