"""Read an orbit, and give the satellite's position and velocity in TEME.

The file may be a TLE, alone or inside JSON or CSV; an OMM; or a state vector, as an OPM or as six numbers with
an epoch and a frame, to which mean elements are fitted. Of several sets for one satellite, the one nearest --at
is used; without --at, the latest.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from acds.console_io import add_json_flag, print_json, warn, writing
from astro.constants import EARTH_RADIUS_M
from astro.element_files import load_elements
from astro.element_files.omm import as_omm
from astro.element_files.state import state_elements
from astro.elements import DecayedOrbit, Elements, Sgp4Orbit, staleness_warning
from astro.mean_elements import USUAL_BSTAR
from astro.timescales import format_utc, parse_utc
from astro.vectors import norm, vec3
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a TLE, an OMM or a state vector")
    parser.add_argument(
        "--state", type=float, nargs=6, metavar="N", help="in place of a file: x y z vx vy vz, in km or m"
    )
    parser.add_argument("--epoch", metavar="UTC", help="the time of --state")
    parser.add_argument("--frame", help="that of --state: TEME, EME2000, GCRF, MOD, TOD or ITRF")
    parser.add_argument(
        "--bstar", type=float, default=USUAL_BSTAR, help="the drag term for --state (default: %(default)g)"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="save the mean elements here, as an OMM")
    parser.add_argument("--sat", metavar="NAME_OR_NUMBER", help="which satellite, if the file holds several")
    parser.add_argument("--at", metavar="UTC", help="such as 2025-03-20T14:30:00Z (default: the epoch)")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    asked_utc_s = None if arguments.at is None else parse_utc(arguments.at)
    elements = _elements(arguments, asked_utc_s)
    utc_s = elements.epoch_utc_s if asked_utc_s is None else asked_utc_s
    orbit = Sgp4Orbit(elements)
    try:
        position_m, velocity_m_s = (vec3(rows[0]) for rows in orbit.states(np.array([utc_s])))
    except DecayedOrbit as error:
        raise DecayedOrbit(f"{arguments.file or '--state'}: {error}") from None
    altitude_km = (norm(position_m) - EARTH_RADIUS_M) / 1e3
    stale = staleness_warning(elements, utc_s)
    warnings = [stale] if stale else []
    if elements.bstar == USUAL_BSTAR and not elements.catalog_number:
        warnings.append(
            f"one state says nothing of drag, so BSTAR is taken as {USUAL_BSTAR:g}. Below 450 km that can cost "
            "tens of km a day. Give a similar satellite's, with --bstar or a BSTAR line."
        )

    if arguments.out:
        with writing(arguments.out), arguments.out.open("x", encoding="utf-8") as file:
            file.write(as_omm(elements))
    warn(warnings)
    if arguments.json:
        print_json(
            {
                "name": elements.name,
                "catalog_number": elements.catalog_number,
                "epoch_utc": format_utc(elements.epoch_utc_s),
                "at_utc": format_utc(utc_s),
                "frame": "TEME",
                "position_m": position_m,
                "velocity_m_s": velocity_m_s,
                "altitude_km": altitude_km,
                "period_s": orbit.period_s,
                "inclination_deg": elements.inclination_deg,
                "eccentricity": elements.eccentricity,
                "elements": asdict(elements),
                "warnings": warnings,
            }
        )
    else:
        print(
            f"{elements.label} at {format_utc(utc_s)}\n"
            f"  position     {', '.join(f'{m / 1e3:.3f}' for m in position_m)} km (TEME)\n"
            f"  velocity     {', '.join(f'{m_s / 1e3:.6f}' for m_s in velocity_m_s)} km/s\n"
            f"  altitude     {altitude_km:.1f} km above the equatorial radius\n"
            f"  period       {orbit.period_s / 60:.2f} min\n"
            f"  inclination  {elements.inclination_deg:.4f} deg\n"
            f"  epoch        {format_utc(elements.epoch_utc_s)}"
        )
    return 0


def _elements(arguments: argparse.Namespace, near_utc_s: float | None) -> Elements:
    state = (arguments.state, arguments.epoch, arguments.frame)
    if arguments.file and not any(state):
        return load_elements(arguments.file, arguments.sat, near_utc_s)
    if arguments.file or not all(state):
        raise InputError("give a FILE, or else --state with its --epoch and --frame.")
    return state_elements(parse_utc(arguments.epoch), arguments.state, arguments.frame, bstar=arguments.bstar)
