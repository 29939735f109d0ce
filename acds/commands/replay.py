"""Run a recorded magnetometer log through the flight estimators, and report rates and field residuals.

The log may be anyone's. Without --calibration, the hard-iron offset is estimated from the log. With
--orbit, the field is compared with IGRF, and the attitude filter runs wherever the body turns slowly.
"""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, positive, print_figures, print_json, warn, writing
from acds.table_options import add_field_log_arguments, field_log_from
from astro.element_files import load_elements
from astro.timescales import parse_utc
from ground.logs.plausibility import dated_by
from ground.replay import figures, load_calibration, recording_from, replay, summary, write_outputs
from mission.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_field_log_arguments(parser)
    add = parser.add_argument
    add("--rate-hz", type=positive, metavar="HZ", help="the sample rate, for a log without times")
    add("--calibration", type=Path, metavar="FILE", help="a [calibration] table, as `acds calibrate` writes")
    add("--orbit", type=Path, metavar="FILE", help="a TLE or OMM file; the set nearest in epoch is used")
    add("--sat", metavar="NAME_OR_NUMBER", help="which satellite, if the file holds several")
    add("--start", metavar="UTC", help="the time of the first row, for a log without dates")
    add("--profile", default="arc", help="the attitude filter's inertia and tuning (default: arc)")
    add(
        "--gyro", metavar="A,B,C", help="columns of recorded rates, to compare with; in deg/s unless they say"
    )
    add("--out", type=Path, metavar="DIR", help="write report.html, replay.csv and summary.json here")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    profile = load_profile(arguments.profile).flight
    calibration = load_calibration(arguments.calibration) if arguments.calibration else None
    start_utc_s = parse_utc(arguments.start) if arguments.start else None
    log = field_log_from(arguments, need_units=bool(arguments.orbit or calibration))
    if arguments.orbit and start_utc_s is None:
        log = dated_by(log, arguments.orbit, arguments.sat)
    gyro_columns = arguments.gyro.split(",") if arguments.gyro else ()
    recording = recording_from(log, arguments.file, arguments.rate_hz, start_utc_s, gyro_columns)
    elements = (
        load_elements(arguments.orbit, arguments.sat, recording.middle_utc_s) if arguments.orbit else None
    )
    result = replay(recording, profile, calibration, elements)

    if arguments.out:
        with writing(arguments.out):
            write_outputs(arguments.out, result)
    warn(result.warnings)
    if arguments.json:
        print_json(summary(result))
    else:
        print_figures(f"{arguments.file}: {len(recording.time_s):,} samples", figures(result))
        print(*result.notes, sep="\n")
    return 0
