"""Reruns the campaigns behind every published figure, and prints the table of docs/verification.md.

Finished runs are kept in out/verify, so it can be interrupted. Words on the command line choose the groups
whose titles contain them; `--write` puts each group into the docs as it ends.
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
from verdicts import VERDICTS, Group, Row, code_stamp, publish, published, table

GROUPS = {
    "Detumble with coils (Willis et al. 2024)": detumble_claims.willis,
    "Sun pointing": sun_claims.acquiring_and_holding,
    "The Sun against the odds": detumble_claims.hard_suns,
    "A 3U with rods": rod_claims.three_u,
    "Pointing with LPMTs (Mentch 2011)": lpmt_claims.pointing,
    "`acds check` against other seeds": check_claims.against_other_seeds,
    "A magnetometer alone": check_claims.blind,
    "Any satellite, from its facts": fleet_claims.from_facts,
    "The C core beside Python": c_core_claims.beside_python,
    "The C core on microcontrollers": c_core_claims.on_microcontrollers,
    "Fast tumbles": soak_claims.fast_tumbles,
    "A PocketQube (Fonod and Gill 2018)": detumble_claims.pocketqube,
    "A soak of faults": soak_claims.soak,
    "After a reboot": reboot_claims.recovery,
    "A step in the magnetometer's offset": soak_claims.offset_step,
    "Under a main computer": host_claims.hosted,
    "One pass at 1200 baud": link_claims.a_pass,
    "Our own program as a firmware": firmware_claims.our_own,
    "Pointing on the large cores": lpmt_claims.large_cores,
    "Detumble": lpmt_claims.detumble,
    "The published law beside ours": lpmt_claims.published_beside_ours,
    "Hard cases": lpmt_claims.hard_cases,
    "The real drivers on emulated chips": lpmt_claims.wired,
    "In Basilisk": basilisk_claims.side_by_side,
    "DANDE (Young 2008)": rod_claims.dande,
    "Nadir pointing (Ton 2009)": rod_claims.ton,
    "Field alignment (Jaksha 2016)": rod_claims.jaksha,
    "Sizing": bench_claims.design,
    "Other people's readers": reader_claims.readers,
    "Other people's files": bench_claims.other_peoples_files,
}


def main(words: list[str]) -> int:
    chosen = [word.lower() for word in words if word != "--write"]
    evidence, code = Evidence(Path(__file__).resolve().parents[1] / "out" / "verify"), code_stamp()
    began_s, missed = time.monotonic(), False
    for title, claims in GROUPS.items():
        if chosen and not any(word in title.lower() for word in chosen):
            continue
        rows = [Row(*row[:3], VERDICTS[row[3]]) for row in claims(evidence)]
        missed |= any(row.verdict == VERDICTS[False] for row in rows)
        print(f"\n### {title}\n\n{table([*map(str.title, Row._fields)], rows)}", flush=True)
        print(f"{(time.monotonic() - began_s) / 60:.0f} minutes so far", file=sys.stderr)
        if "--write" in words:
            groups = published() | {title: Group(code, rows)}
            publish({title: groups[title] for title in GROUPS if title in groups}, code)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
