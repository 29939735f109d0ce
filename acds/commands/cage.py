"""Design a Helmholtz cage, play a field in it, or sweep a sensor.

The cage is simulated unless --real is given. No real cage has been driven with this yet.
"""

import argparse
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from acds.console_io import (
    add_json_flag,
    make_folder,
    positive,
    print_figures,
    print_json,
    progress_bar,
    warn,
    whole,
    writing,
)
from acds.table_options import field_log_from
from astro.timescales import parse_utc
from ground.cage import (
    Cage,
    Programme,
    design_pair,
    from_log,
    from_orbit,
    load_cage,
    outputs,
    play,
    rehearse,
    sweep,
)
from ground.cage.description import Axis, commented_cage
from ground.cage.programme import FRAMES
from ground.cage.real import real_rig
from ground.cage.rehearsal import tracking_by_reference
from ground.cage.simulated import SimulatedCage
from ground.cage.units import strength_mG
from hal import HardwareError
from mission.parameters import parameters_of
from userfiles import InputError, dashed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="{design,play,sweep,init}")
    add = jobs.add_parser(
        "design", help="one pair of square coils: field, uniformity and supply"
    ).add_argument
    add("--side", default="85in", metavar="LENGTH", help="such as 2.16m (default: 85in)")
    add("--spacing", default="best", metavar="LENGTH", help="between the coils (default: the most uniform)")
    add("--turns", type=whole, default=54, help="on each coil (default: 54)")
    add("--awg", type=whole, default=12, help="the wire's gauge (default: 12)")
    add("--report", type=Path, metavar="FILE.html", help="map the uniformity")
    add = jobs.choices["design"].add_mutually_exclusive_group().add_argument
    add("--field", default="2G", help="wanted from the coils, so with the room's added (default: 2G)")
    add("--current", type=positive, metavar="AMPERES", help="give the field at this current instead")

    player = jobs.add_parser("play", help="play an orbit's field, an STK report or any table")
    add = player.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a table of times and fields, as text or xlsx")
    add("--units", metavar="U", help="nT, uT, mT, T, mG or G, if the table does not say")
    add("--columns", metavar="A,B,C", help="the field's x, y and z, by name or by number from 1")
    add("--time", metavar="COLUMN", help="the column of times, as for `acds calibrate`")
    add("--row-s", type=positive, metavar="SECONDS", help="the time between rows, for a table without times")
    add("--orbit", type=Path, metavar="FILE", help="a TLE or OMM file, instead of a table")
    add("--sat", metavar="NAME_OR_NUMBER", help="which satellite, if the file holds several")
    add("--start", metavar="UTC", help="where in the orbit to begin (default: the epoch)")
    add("--frame", choices=FRAMES, help="what the cage's axes stand for, with --orbit (default: orbit)")
    add("--hours", type=positive, metavar="H", help="how long (default: the whole table, or one orbit)")
    add("--step", type=positive, default=1.0, metavar="SECONDS", help="between settings (default: 1)")
    add("--open-loop", action="store_true", help="cancel the room's field once, and trim nothing")
    add("--clip", action="store_true", help="play a field that is out of reach as nearly as possible")

    sweeper = jobs.add_parser("sweep", help="find a sensor's gain, offset and saturation")
    sweeper.add_argument("--span", default="1.5G", metavar="FIELD", help="each way from zero (default: 1.5G)")
    for add in (player.add_argument, sweeper.add_argument):
        add("--cage", type=Path, metavar="FILE.toml", help="your cage (default: Brewer's)")
        add("--real", action="store_true", help="drive the hardware that --cage describes")
        add("--seed", type=whole, default=0, metavar="N", help="for the simulated cage's flaws")
        add("--out", type=Path, metavar="DIR", help="write a CSV log and report.html here")

    jobs.add_parser("init", help="write a commented cage file").add_argument(
        "file", nargs="?", type=Path, default=Path("cage.toml"), metavar="FILE", help="default: cage.toml"
    )
    for job in jobs.choices.values():
        add_json_flag(job)


def run(arguments: argparse.Namespace) -> int:
    try:
        return {"design": _design, "play": _play, "sweep": _sweep, "init": _init}[arguments.job](arguments)
    except HardwareError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 1


def _design(arguments: argparse.Namespace) -> int:
    keys = parameters_of({"coil": Axis})
    keys["coil.turns"].checked(arguments.turns)
    keys["coil.wire_awg"].checked(arguments.awg)
    if (arguments.current or 0) > 1000:
        raise InputError("--current is in amperes, and must be at most 1000.")
    pair = Axis(
        side=arguments.side, spacing=arguments.spacing, turns=arguments.turns, wire_awg=arguments.awg
    ).pair
    design = design_pair(pair, strength_mG(arguments.field), arguments.current)
    if arguments.report:
        with writing(arguments.report):
            outputs.write_design(arguments.report, pair, design)
    _show(arguments, asdict(design), "Square coil pair", outputs.design_figures(design))
    return 0


def _play(arguments: argparse.Namespace) -> int:
    duration_s = arguments.hours and arguments.hours * 3600
    programme, cage = _programme(arguments, duration_s), _prepare(arguments)
    for note in () if arguments.json else programme.notes:
        print(f"acds: {note}", file=sys.stderr)
    with progress_bar("Playing") as progress:
        options: dict[str, Any] = {
            "step_s": arguments.step,
            "duration_s": duration_s,
            "closed_loop": not arguments.open_loop,
            "clip": arguments.clip,
            "progress": progress,
            "warn": lambda text: warn([text]),
        }
        if arguments.real:
            with real_rig(cage) as rig:
                playback = play(programme, cage, rig, **options)
            tracking = tracking_by_reference(playback)
        else:
            playback, tracking = rehearse(programme, cage, arguments.seed, **options)
    if playback.stopped:
        print(f"acds: stopped: {playback.stopped}", file=sys.stderr)
    if arguments.out and len(playback.time_s):
        with writing(arguments.out):
            outputs.write_playback(arguments.out, playback, tracking, arguments.real)
    summary = outputs.playback_summary(playback, tracking, arguments.real)
    title = f"{'Real' if arguments.real else 'Simulated'} cage: {programme.name}"
    _show(arguments, summary, title, outputs.playback_figures(playback, tracking))
    return 1 if playback.stopped else 0


def _programme(arguments: argparse.Namespace, duration_s: float | None) -> Programme:
    if (arguments.file is None) == (arguments.orbit is None):
        raise InputError("give either a table of fields, or --orbit FILE.")
    for option in ("frame", "sat", "start") if arguments.file else ("units", "columns", "time", "row_s"):
        if getattr(arguments, option) is not None:
            raise InputError(f"--{dashed(option)} goes with {'--orbit' if arguments.file else 'a table'}.")
    if arguments.file:
        return from_log(field_log_from(arguments, need_units=True), arguments.row_s)
    start_utc_s = None if arguments.start is None else parse_utc(arguments.start)
    return from_orbit(arguments.orbit, arguments.frame or "orbit", arguments.sat, start_utc_s, duration_s)


def _sweep(arguments: argparse.Namespace) -> int:
    span_mG, cage = strength_mG(arguments.span), _prepare(arguments)
    with (
        real_rig(cage, True)
        if arguments.real
        else nullcontext(SimulatedCage(cage, arguments.seed).rig) as rig
    ):
        swept = sweep(cage, rig, span_mG)
    warn(swept.warnings)
    if arguments.out:
        with writing(arguments.out):
            outputs.write_sweep(arguments.out, swept, arguments.real)
    title = "Sensor sweep" if arguments.real else "Sweep of a simulated sensor"
    _show(arguments, outputs.sweep_summary(swept, arguments.real), title, outputs.sweep_figures(swept))
    return 0


def _init(arguments: argparse.Namespace) -> int:
    with writing(arguments.file), arguments.file.open("x", encoding="utf-8") as file:
        file.write(commented_cage(Cage()))
    _show(arguments, {"file": str(arguments.file)}, "A cage file to edit", [("Written", str(arguments.file))])
    return 0


def _prepare(arguments: argparse.Namespace) -> Cage:
    cage = load_cage(arguments.cage) if arguments.cage else Cage()
    make_folder(arguments.out)
    return cage


def _show(
    arguments: argparse.Namespace, summary: Mapping[str, object], title: str, figures: outputs.Figures
) -> None:
    if arguments.json:
        print_json(summary)
    else:
        print_figures(title, figures)
