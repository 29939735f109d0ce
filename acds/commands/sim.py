"""Fly the real flight software, or your own firmware, against the physics model, and say how it went."""

import argparse
import sys
from contextlib import ExitStack, redirect_stdout
from dataclasses import replace
from pathlib import Path

import msgspec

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
from acds.link_options import add_key_argument, port_number, simulator_key
from acds.scenario_options import add_scenario_arguments, scenario_from
from acds.stopping import stopping_on_signal
from ground.firmware.run import flight_of
from ground.simulation.metrics import summarise
from ground.simulation.outputs import write_outputs
from ground.simulation.run import Flight, RunRecord, Simulation
from ground.simulation.serve import HostServer, LinkServer, Pacer
from ground.simulation.wording import figures, headline, verdict_of
from userfiles import InputError

_PASSES_SHOWN = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write report.html, summary.json and CSV files here"
    )
    parser.add_argument(
        "--speed",
        type=positive,
        metavar="X",
        help="times real time (default: 1 with --listen or --host, else flat out)",
    )
    parser.add_argument(
        "--listen", type=port_number, metavar="PORT", help="serve the link on 127.0.0.1; 0 picks a port"
    )
    parser.add_argument(
        "--host", type=port_number, metavar="PORT", help="serve the main computer's port in the same way"
    )
    parser.add_argument(
        "--skip",
        type=positive,
        default=0.0,
        metavar="HOURS",
        help="fly flat out for this long, and on to the next pass if there is a station, before keeping --speed",
    )
    parser.add_argument(
        "--firmware-port", metavar="URL", help="fly the board on this serial port in place of ours"
    )
    parser.add_argument(
        "--firmware-baud", type=whole, default=115200, metavar="N", help="that port's speed (default: 115200)"
    )
    add_key_argument(parser, "~/.config/acds/sim.key, made at first use")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario, listening = scenario_from(arguments), arguments.listen is not None
    scenario = replace(scenario, host=arguments.host is not None)
    if (serving := listening or scenario.host) and scenario.firmware:
        option = "--listen" if listening else "--host"
        raise InputError(f"{option} needs our own flight program, so it cannot be used with a firmware.")
    if listening:
        scenario = replace(scenario, key=simulator_key(arguments))
    elif arguments.key:
        raise InputError("--key is for the link that --listen PORT serves.")
    with redirect_stdout(sys.stderr):  # What a user's law prints must not spoil --json.
        simulation, folder = flight_of(scenario), arguments.out
        warn(simulation.warnings)
        make_folder(folder)
        record = _fly(simulation, arguments.speed or (1.0 if serving else None), arguments)
    warn(record.warnings[len(simulation.warnings) :])
    summary = summarise(record)
    if folder:
        with writing(folder):
            write_outputs(folder, record, summary)
    if arguments.json:
        print_json(msgspec.to_builtins(summary))
    else:
        report = str(folder / "report.html") if folder else "none; ask for one with --out DIR"
        rows = [
            *figures(summary),
            ("Speed", f"{summary.realtime_factor:,.0f} times real time"),
            ("Report", report),
        ]
        verdict = verdict_of(summary, record.scenario.profile)
        if verdict.passed is False:
            by_key = " ".join(["FAIL:", *summary.missed])  # The keys are what one edits or searches for.
            print((verdict._replace(headline=by_key) if summary.missed else verdict).as_text())
        else:
            rows.insert(0, ("Verdict", verdict.headline))
        print_figures(f"{summary.profile}: {headline(record)}", rows)
    if record.crash:
        return 1
    return 130 if simulation.stopping and not serving else 0  # Ctrl-C is how a rehearsal usually ends.


def _fly(simulation: Flight, speed: float | None, arguments: argparse.Namespace) -> RunRecord:
    port, skip_s = arguments.listen, 3600 * arguments.skip
    own = simulation if isinstance(simulation, Simulation) else None
    air = own.air if own else None
    passes = [each for each in (air and air.passes) or () if each[0] >= skip_s]
    if skip_s and passes:
        skip_s = passes[0][0]
    with ExitStack() as stack:
        stack.enter_context(stopping_on_signal(simulation.stop))
        if speed:
            simulation.run_until(min(skip_s, simulation.duration_s))
            simulation.spacecraft.clock.pace = Pacer(speed, lambda: simulation.stopping, air)
        if own and port is not None:
            server = stack.enter_context(LinkServer(own.link, port))
            print(f"acds: listening on {server.url} until Ctrl-C or the end of the run", file=sys.stderr)
            for rise_s, set_s in passes[:_PASSES_SHOWN]:
                print(
                    f"acds: a pass of {(set_s - rise_s) / 60:.1f} min begins in {rise_s - skip_s:,.0f} s",
                    file=sys.stderr,
                )
        if own and own.host:
            host = stack.enter_context(HostServer(own.host, arguments.host))
            print(f"acds: the host port is {host.url} until Ctrl-C or the end of the run", file=sys.stderr)
        return simulation.run(stack.enter_context(progress_bar(f"Flying {simulation.scenario.profile.name}")))
