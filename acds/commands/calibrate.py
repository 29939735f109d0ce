"""Find a magnetometer's hard and soft iron from a log: corrected = matrix x (reading - offset).

On a bench, turn the sensor every way in a steady field. For flight data, give --orbit. With
--profile, columns of actuator states give each core's or rod's field too.
"""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, positive, print_figures, print_json, warn, writing
from acds.table_options import add_field_log_arguments, field_log_from
from ground.calibration import presenting
from ground.calibration.fragment import write_fragment
from ground.calibration.job import calibrate_log
from ground.calibration.reference import Reference, along_orbit, steady
from ground.logs.plausibility import dated_by
from ground.report import write_page
from ground.tables import FieldLog
from mission.profile import load_profile
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_field_log_arguments(parser)
    known = parser.add_mutually_exclusive_group()
    known.add_argument("--orbit", type=Path, metavar="FILE", help="TLE or OMM: fit to IGRF along this orbit")
    known.add_argument("--field-nT", type=positive, metavar="NT", help="the field's strength on the bench")
    parser.add_argument("--sat", metavar="NAME_OR_NUMBER", help="which satellite, if --orbit holds several")
    parser.add_argument("--profile", help="the spacecraft whose actuator states or telemetry the log holds")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a profile fragment, and FILE.html")
    parser.add_argument("--report", type=Path, metavar="FILE", help="write the before-and-after page here")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    out, report = arguments.out, arguments.report or (arguments.out and Path(f"{arguments.out}.html"))
    profile = load_profile(arguments.profile).flight if arguments.profile else None
    log = field_log_from(arguments, need_time=arguments.orbit is not None)
    log = dated_by(log, arguments.orbit, arguments.sat) if arguments.orbit else log
    _check_options(arguments, log.table.path, report)
    result = calibrate_log(log, _reference(arguments, log), profile)

    backup = None
    if out:
        table = result.flight_table()
        with writing(out):
            doubts = "".join(f" Warning: {warning}" for warning in result.solution.warnings)
            backup = write_fragment(
                out, f"Fitted by `acds calibrate` to {arguments.file.name}.{doubts}", table
            )
    if report:
        with writing(report):
            write_page(report, presenting.page(result))

    warn(result.solution.warnings)
    files = {
        name: path and str(path) for name, path in (("saved", out), ("backup", backup), ("report", report))
    }
    if arguments.json:
        print_json(presenting.as_json(result) | files)
    else:
        written = [(name.capitalize(), path) for name, path in files.items() if path]
        print_figures(
            str(arguments.file), [*presenting.details(result), *presenting.figures(result), *written]
        )
        print("\n".join(f"Note: {note}" for note in log.notes))
    return 0


def _check_options(arguments: argparse.Namespace, log_path: Path, report: Path | None) -> None:
    if arguments.sat and not arguments.orbit:
        raise InputError("--sat chooses from an element file. Give that with --orbit.")
    profile = arguments.profile and Path(arguments.profile)
    taken = [path.resolve() for path in (log_path, arguments.orbit, profile) if path]
    for output in filter(None, (arguments.out, report)):
        if output.resolve() in taken:
            raise InputError(f"{output} is named twice, and would be overwritten. Choose another name.")
        taken.append(output.resolve())


def _reference(arguments: argparse.Namespace, log: FieldLog) -> Reference | None:
    if arguments.orbit is None:
        return steady(arguments.field_nT, len(log.values)) if arguments.field_nT else None
    if log.time_s is None or not log.time_is_utc:
        raise InputError(
            f"{arguments.file}: --orbit needs each row's date. Add a column of Unix or ISO times."
        )
    return along_orbit(arguments.orbit, arguments.sat, log.time_s)
