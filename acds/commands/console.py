"""Watch and command the satellite from a page in your browser.

Try it with no satellite: acds console --demo
"""

import argparse
import re
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from acds.console_io import positive
from acds.link_options import (
    add_key_argument,
    add_link_arguments,
    link_url,
    port_number,
    sending_key,
    sending_key_file,
)
from acds.stopping import stopping_on_signal
from ground.console.desk import Desk
from ground.console.picture import Picture
from ground.console.server import ConsoleServer
from ground.simulation.verdict import limits_of
from mission.profile import load_profile
from userfiles import InputError
from userfiles.keys import SIM_KEY, default_key_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    add_key_argument(parser, "as for `acds send`")
    parser.add_argument(
        "--profile", default="arc", help="the satellite's, for its link and its actuators (default: arc)"
    )
    parser.add_argument(
        "--demo", action="store_true", help="start a simulator of that profile, in place of --link"
    )
    parser.add_argument("--speed", type=positive, default=60.0, metavar="X", help="the demo's (default: 60)")
    parser.add_argument(
        "--port", type=port_number, default=0, help="for the page (default: any that is free)"
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="print the page's address, but do not open it"
    )


def run(arguments: argparse.Namespace) -> int:
    profile = load_profile(arguments.profile)
    if arguments.demo and arguments.link:
        raise InputError("--demo makes its own link. Give it or --link, not both.")
    with ExitStack() as stack:
        stopped = threading.Event()
        stack.enter_context(stopping_on_signal(stopped.set))
        if arguments.demo:
            arguments.link = stack.enter_context(_simulator(arguments))
        simulated = arguments.demo or sending_key_file(arguments) == default_key_file(SIM_KEY)
        picture = Picture(profile.name, profile.flight, limits_of(profile), simulated)
        desk = stack.enter_context(
            Desk(link_url(arguments), arguments.baud, sending_key(arguments), picture, profile.flight.link)
        )
        try:
            server = stack.enter_context(ConsoleServer(desk, arguments.port))
        except OSError as error:
            raise InputError(f"--port {arguments.port}: {error.strerror}. Choose another.") from None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        print(
            f"The console is at {server.url}\nThat address can command the satellite. Ctrl-C ends it.",
            flush=True,
        )
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        while not stopped.wait(0.2):  # On Windows, Ctrl-C cannot end a wait.
            pass
    return 0


@contextmanager
def _simulator(arguments: argparse.Namespace) -> Iterator[str]:
    words = ["sim", arguments.profile, "--listen", "0", "--speed", str(arguments.speed), "--hours", "2400"]
    words += ["--key", str(arguments.key)] if arguments.key else []
    command = [sys.executable, "-m", "acds", *words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as simulator:
        try:
            said = ""
            for line in simulator.stderr or ():
                said = line.decode(errors="replace")
                if url := re.search(r"socket://\S+", said):
                    yield url[0]
                    return
            raise InputError(f"the simulator did not start: {said.removeprefix('acds: ').strip()}")
        finally:
            simulator.kill()
