"""The published figures for the bench and ground tools."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from astro.element_files import load_elements
from astro.elements import Sgp4Orbit
from astro.mean_elements import USUAL_BSTAR, fit_elements
from ground import sizing
from ground.cage import Cage, design_pair, from_log, rehearse
from ground.tables import read_field_log

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def acds(*words):
    command = [sys.executable, "-m", "acds", *map(str, words), "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def near(what, paper, ours, unit, tolerance):
    return (
        f"{what}, within {tolerance:.1%}",
        f"{paper:g} {unit}",
        f"{ours:.4g} {unit}",
        abs(ours / paper - 1) <= tolerance,
    )


def design(_):
    lpmt = sizing.size_lpmt(sizing.LpmtDesign())
    yield near("Mentch's core", 0.022, lpmt.dipole_Am2, "A m²", 0.025)
    yield near("His flip", 14, lpmt.energy_mj, "mJ", 0.025)
    for field_uT, his in ((10, 0.02283), (20, 0.02394), (50, 0.02278)):
        ours = sizing.dipole_from_swings(sizing.SwingTest(field_uT=field_uT)).dipole_Am2
        yield near(f"His Table 1 at {field_uT} µT", his, ours, "A m²", 0.025)
    rod, damper = sizing.size_rod(sizing.RodDesign()), sizing.size_damper(sizing.DamperDesign())
    yield near(
        "Young's rod, with every turn on the core as he has it",
        8.21,
        rod.thin_winding_dipole_Am2,
        "A m²",
        0.005,
    )
    yield "... wound in layers", "", f"{rod.dipole_Am2:.3g} A m²", None
    yield near("His damper, by his formula", 8.6, damper.young_time_constant_h, "h", 0.005)
    yield near(
        "Brewer's coils at 5.62 A", 2290, design_pair(Cage().x.pair, current_A=5.62).field_mG, "mG", 0.005
    )


def _fitted_states():
    path = _DATA / "celestrak_stations_20201215.json"
    known, guessed = [], []
    for number in {each["NORAD_CAT_ID"] for each in json.loads(path.read_text())}:
        true = load_elements(path, str(number))
        day_s = true.epoch_utc_s + 3600 + np.linspace(0, 86400, 300)
        position_m, velocity_m_s = Sgp4Orbit(true).states(day_s)
        for misses_km, bstar in ((known, true.bstar), (guessed, USUAL_BSTAR)):
            fitted = Sgp4Orbit(fit_elements(day_s[0], position_m[0], velocity_m_s[0], bstar))
            misses_km.append(np.linalg.norm(fitted.states(day_s)[0] - position_m, axis=1).max() / 1e3)
    for name, misses_km in (("its drag given", known), ("its drag guessed", guessed)):
        yield (
            f"Elements fitted to one state of each of {len(known)} CelesTrak objects, {name}: 5 km for a day",
            "",
            f"{np.sum(np.array(misses_km) <= 5)} of {len(known)}; "
            f"{np.median(misses_km):.2g} / {max(misses_km):,.0f} km",
            max(misses_km) <= 5,
        )


def _spellings():
    command = [sys.executable, "-m", "tests.ground.tables.spellings", "30000", "33000"]
    counts = json.loads(
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True, capture_output=True).stdout
    )
    ours = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
    passed = counts["read"] >= 0.98 * 3000 and counts.keys() <= {"read", "asked", "refused"}
    return (
        "One log in 3,000 spellings: none misread, 98 % read, and each refusal names an option",
        "",
        ours,
        passed,
    )


def other_peoples_files(_):
    yield _spellings()
    if not _DATA.is_dir():
        yield "The other rows need public data files, which the repository cannot carry", "", "not run", None
        return
    for name, file, published in (
        (
            "Suarez, Corazza and Perez's bench log",
            "qmc5883l_suarez_counts_preamble.csv",
            (6158.6, 252.7, 3445.6),
        ),
        ("Bazhin's", "bazhin_counts_space.txt", (-68.1, 82.9, -133.5)),
    ):
        size = np.linalg.norm(read_field_log(_DATA / file).values - published, axis=1).mean()
        off = np.linalg.norm(np.subtract(acds("calibrate", _DATA / file)["offset"], published)) / size
        yield f"{name}: offset within 1 % of the field", "", f"{off:.2%}", off <= 0.01
    yield from _fitted_states()
    options = ("--units", "mG", "--orbit", _DATA / "suchai3_52191_history_2line.txt")
    rms_mG = [
        acds("calibrate", _DATA / f"suchai3_20230824.{kind}", *options)["rms_nT"] / 100
        for kind in ("csv", "xlsx")
    ]
    yield (
        "SUCHAI-3 in flight (SPEL, University of Chile), CSV and xlsx: 21 mG RMS",
        "21 mG",
        "{:.1f} and {:.1f} mG".format(*rms_mG),
        max(rms_mG) <= 21,
    )
    for name, given in (("with its orbit", options), ("with neither orbit nor calibration", ())):
        spin = acds("replay", _DATA / "suchai3_20230824.csv", *given)["mean_rate_deg_s"][1]
        yield (
            f"Its spin from the magnetometer, {name}: within 1 deg/s",
            "gyro: -45.4",
            f"{spin:.1f} deg/s",
            abs(spin + 45.4) <= 1,
        )
    _, tracking = rehearse(from_log(read_field_log(_DATA / "stk_thinsat_ecf_mgauss.csv")), seed=0)
    ours = f"{tracking.rms_mG:.1f} mG RMS, {tracking.max_mG:.1f} at most"
    yield (
        "The simulated cage on an STK report (George Mason University): 3 mG",
        "3 to 9, on a real cage",
        ours,
        tracking.max_mG <= 3,
    )
