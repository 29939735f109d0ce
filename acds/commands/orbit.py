"""Read a TLE or OMM file and give the satellite's position and velocity in TEME.

The file may be two- or three-line TLE, or OMM in CSV, JSON, KVN or XML. Of several sets for one
satellite, the one nearest --at is used; without --at, the latest.
"""

import argparse
from pathlib import Path

import numpy as np

from acds.console_io import add_json_flag, print_json, warn
from astro.constants import EARTH_RADIUS_M
from astro.element_files import load_elements
from astro.elements import DecayedOrbit, Sgp4Orbit, staleness_warning
from astro.timescales import format_utc, parse_utc
from astro.vectors import norm, vec3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a TLE or OMM file")
    parser.add_argument("--sat", metavar="NAME_OR_NUMBER", help="which satellite, if the file holds several")
    parser.add_argument("--at", metavar="UTC", help="such as 2025-03-20T14:30:00Z (default: the epoch)")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    asked_utc_s = None if arguments.at is None else parse_utc(arguments.at)
    elements = load_elements(arguments.file, arguments.sat, asked_utc_s)
    utc_s = elements.epoch_utc_s if asked_utc_s is None else asked_utc_s
    orbit = Sgp4Orbit(elements)
    try:
        position_m, velocity_m_s = (vec3(rows[0]) for rows in orbit.states(np.array([utc_s])))
    except DecayedOrbit as error:
        raise DecayedOrbit(f"{arguments.file}: {error}") from None
    altitude_km = (norm(position_m) - EARTH_RADIUS_M) / 1e3
    stale = staleness_warning(elements, utc_s)
    warnings = [stale] if stale else []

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
