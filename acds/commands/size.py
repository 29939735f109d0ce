"""Size an LPMT, a torque rod or a nutation damper, or weigh a profile's disturbances against its actuators.

The defaults are the cases of Mentch (2011) and Young (2008).
"""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from acds.console_io import add_json_flag, print_figures, print_json, warn, writing
from acds.shared_options import add_set_argument, profile_help
from ground import sizing
from ground.sizing import wording
from ground.sizing.lpmt_report import write_lpmt_report
from ground.sizing.margins import margins_of
from mission.declare import Section
from mission.parameters import Parameter, parameters_of
from mission.profile import load_profile
from userfiles import InputError, dashed

_JOBS: dict[str, tuple[type[Section], Callable[[Any], Any], Callable[[Any, Any], wording.Summary]]] = {
    "lpmt": (sizing.LpmtDesign, sizing.size_lpmt, wording.lpmt_summary),
    "swing": (sizing.SwingTest, sizing.dipole_from_swings, wording.swing_summary),
    "rod": (sizing.RodDesign, sizing.size_rod, wording.rod_summary),
    "damper": (sizing.DamperDesign, sizing.size_damper, wording.damper_summary),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="{lpmt,swing,rod,damper,budget}")
    for name, (design, _, _) in _JOBS.items():
        job = jobs.add_parser(name, help=design.__doc__, description=design.__doc__)
        for parameter in parameters_of({name: design}).values():
            _add_flag(job, parameter)
    jobs.choices["lpmt"].add_argument("--report", type=Path, metavar="FILE.html", help="plot the discharge")
    budget = jobs.add_parser("budget", help="A profile's disturbances against its actuators.")
    budget.add_argument("profile", metavar="PROFILE", help=profile_help())
    add_set_argument(budget)
    for job in jobs.choices.values():
        add_json_flag(job)


def run(arguments: argparse.Namespace) -> int:
    if arguments.job == "budget":
        margins = margins_of(load_profile(arguments.profile, arguments.set))
        _show(arguments, margins, wording.budget_summary(margins))
        return 0 if margins.holds else 1
    kind, size, summarise = _JOBS[arguments.job]
    design = kind()
    for parameter in parameters_of({arguments.job: kind}).values():
        if (given := getattr(arguments, parameter.name)) is not None:
            setattr(design, parameter.name, _checked(parameter, given))
    sized = size(design)
    if isinstance(design, sizing.LpmtDesign) and arguments.report:
        with writing(arguments.report):
            write_lpmt_report(arguments.report, design, sized)
    _show(arguments, sized, summarise(design, sized))
    return 1 if arguments.job == "lpmt" and not sized.flips else 0


def _add_flag(parser: argparse.ArgumentParser, parameter: Parameter) -> None:
    is_list = isinstance(parameter.default, tuple)
    parser.add_argument(
        f"--{dashed(parameter.name)}",
        dest=parameter.name,
        nargs="+" if is_list else None,
        metavar="X",
        help=f"{parameter.meaning} ({parameter.allowed}; default: {'none' if is_list else parameter.default})",
    )


def _checked(parameter: Parameter, given: str | list[str]) -> object:
    words = given if isinstance(given, list) else [given]
    kind: Callable[..., object] = type(parameter.default)
    try:
        return parameter.checked([float(word) for word in words] if isinstance(given, list) else kind(given))
    except (ValueError, InputError):
        raise InputError(
            f"--{dashed(parameter.name)} is {' '.join(words)[:80]}, but must be {parameter.allowed}."
        ) from None


def _show(arguments: argparse.Namespace, result: Any, summary: wording.Summary) -> None:
    warn(result.warnings)
    if arguments.json:
        print_json(asdict(result) | {"profile_lines": summary.profile_lines})
        return
    print_figures(summary.title, summary.figures)
    if summary.profile_lines:
        print(f"\nFor a profile:\n{summary.profile_lines}")
