"""Give the IGRF-14 field at a date and place. The latitude and the components are geocentric."""

import argparse
import math

from acds.console_io import add_json_flag, finite, print_json, warn
from astro import igrf
from astro.timescales import format_utc, parse_utc
from astro.vectors import norm, scale
from userfiles import InputError

# Each option's range and meaning. The least radius lies just below the surface at the poles.
_PLACE = {
    "--lat": ("DEG", -90, 90, "geocentric latitude in degrees, north positive"),
    "--lon": ("DEG", -360, 360, "longitude in degrees, east positive"),
    "--radius-km": ("R", 6300, 500_000, "distance in km from the Earth's centre: the altitude plus 6378"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--date", required=True, metavar="UTC", help="such as 2025-03-20")
    for option, (metavar, _, _, meaning) in _PLACE.items():
        parser.add_argument(option, required=True, type=finite, metavar=metavar, help=meaning)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    utc_s = parse_utc(arguments.date)
    lat_deg, lon_deg, radius_km = place = (arguments.lat, arguments.lon, arguments.radius_km)
    for value, (option, (_, lowest, highest, meaning)) in zip(place, _PLACE.items(), strict=True):
        if not lowest <= value <= highest:
            raise InputError(
                f"{option} is {value:g}, and must be from {lowest} to {highest}. Give the {meaning}."
            )
    field_T = igrf.field_north_east_down(math.radians(lat_deg), math.radians(lon_deg), radius_km * 1e3, utc_s)
    north, east, down = field_nT = scale(field_T, 1e9)
    components = {"north": north, "east": east, "down": down, "total": norm(field_nT)}
    uncovered = igrf.coverage_warning(utc_s)
    warnings = [uncovered] if uncovered else []

    warn(warnings)
    if arguments.json:
        print_json({**{f"{name}_nT": value for name, value in components.items()}, "warnings": warnings})
    else:
        print(f"IGRF-14 at {format_utc(utc_s)}, lat {lat_deg:g}, lon {lon_deg:g}, radius {radius_km:g} km")
        for name, value in components.items():
            print(f"  {name:<6}{value:z10.1f} nT")
    return 0
