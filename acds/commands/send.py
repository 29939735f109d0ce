"""Send a command to the satellite, or to a simulator that is listening, and print the answer.

Exit status: 0 done, queued or sent blind, 1 refused or not answered, 2 bad input.
"""

import argparse
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from acds.console_io import add_json_flag, make_folder, positive, print_json, warn, writing
from acds.link_options import (
    add_key_argument,
    add_link_arguments,
    add_profile_argument,
    is_simulated,
    link_settings,
    link_url,
    sending_key,
    sending_key_file,
)
from flight.commands import may_go_blind
from flight.commands.data import Dump, History
from flight.commands.system import Key
from flight.protocol.envelope import NOW
from flight.protocol.telemetry import Record
from ground.history.archive import read_archive
from ground.history.fetching import HistoryReplies, replies_to
from ground.history.outputs import Files, write_history
from ground.link.commander import commander_for
from ground.link.exchange import exchange
from ground.link.logbook import Logbook
from ground.link.rekeying import change_key
from ground.link.replies import Replies
from ground.link.request import Request, batched
from ground.link.results import Result, results_json
from ground.link.station import LinkError, Station
from ground.link.words import command_help, parse_words, read_commands
from mission.link import Link
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acds send WORDS... --link URL [options]"
    parser.epilog, parser.allow_abbrev = command_help(), False
    parser.add_argument(
        "words", nargs=argparse.REMAINDER, metavar="WORDS", help="a command, from those below"
    )
    # The words have options of their own, so ours are picked out from among them in a second pass.
    among_words = type(parser)(prog=parser.prog, add_help=False, allow_abbrev=False)
    among_words.add_argument("-h", "--help", action="store_true")
    parser.set_defaults(among_words=among_words, print_help=parser.print_help)
    for each in (parser, among_words):
        add_link_arguments(each)
        add_key_argument(each, "sim.key for socket:// and flight.key for a device, in ~/.config/acds")
        add_profile_argument(each)
        each.add_argument("--file", type=Path, help="send the commands in this file, one to a line")
        each.add_argument(
            "--blind",
            action="store_true",
            help="need no downlink: for transmit, mode off, mode detumble, defaults and reboot",
        )
        each.add_argument(
            "--timeout",
            type=positive,
            metavar="S",
            help="how long to keep trying (default: 30, or 90 on a radio)",
        )
        each.add_argument(
            "--out",
            type=Path,
            metavar="PATH",
            help="a CSV file for `dump`, or a folder for `history` and its report",
        )
        add_json_flag(each)


def run(arguments: argparse.Namespace) -> int:
    arguments, words = arguments.among_words.parse_known_args(arguments.words, arguments)
    if arguments.help:
        arguments.print_help()
        return 0
    requests, url, link = _requests(arguments, words), link_url(arguments), link_settings(arguments)
    kept = _kept(requests, arguments.out)
    commander = commander_for(sending_key(arguments), link, arguments.timeout, arguments.blind)
    results: list[Result] = []
    try:
        with writing(arguments.out), ExitStack() as stack:
            keeping = kept and stack.enter_context(_keeping(kept, link, arguments))
            station = stack.enter_context(Station(url, arguments.baud, callsign=link.callsign))
            for request in batched(requests) if arguments.file and not arguments.blind else requests:
                if isinstance(request.command, Key):
                    results += change_key(station, commander, request.command, sending_key_file(arguments))
                else:
                    replies = keeping if keeping and request is kept else replies_to(request, link)
                    results += Result(exchange(station, commander, request, replies), replies).singly()
                if not results[-1].succeeded:
                    break
    except LinkError as error:
        print(f"acds: {error}", file=sys.stderr)
        if arguments.json:
            print_json({"ok": False, "outcome": "no_link", "text": str(error), "commands": []})
        return 1
    warn(warning for result in results for warning in result.warnings())
    if (unsent := len(requests) - sum(result.commands for result in results)) > 0:
        warn([f"the remaining {unsent} of {len(requests)} commands were not sent."])
    if arguments.json:
        print_json(results_json(results))
    else:
        for result in results:
            print("\n".join(result.lines(arguments.out if result.replies is keeping else None)))
    return 0 if results[-1].succeeded else 1


def _requests(arguments: argparse.Namespace, words: list[str]) -> list[Request]:
    if arguments.file and words:
        raise InputError("give a command or --file, not both.")
    if [word.lower() for word in words] == ["key"]:
        words.append(secrets.token_hex(16))
    requests = (
        [each for _, each, _ in read_commands(arguments.file)]
        if arguments.file
        else parse_words(words, Path())
    )
    if not requests:
        raise InputError(f"{arguments.file}: there is no command in it.")
    for request in requests:
        if isinstance(request.command, Key) and request.tag != NOW:
            raise InputError("`key` cannot have a time tag, since the key file changes with its answer.")
        if arguments.blind and not (may_go_blind(request.command) and request.tag == NOW):
            raise InputError(
                "--blind is for transmit, mode off, mode detumble, defaults and reboot, with no time tag."
            )
    return requests


def _kept(requests: list[Request], out: Path | None) -> Request | None:
    """The request whose replies go to --out."""
    long = [each for each in requests if isinstance(each.command, Dump | History) and each.tag == NOW]
    if out and len(long) != 1:
        raise InputError("--out takes the records of one `dump` or `history` that is sent now.")
    return long[0] if out else None


@contextmanager
def _keeping(request: Request, link: Link, arguments: argparse.Namespace) -> Iterator[Replies]:
    """What came before the pass ended, or before a Ctrl-C, is kept."""
    if isinstance(request.command, Dump):
        with Logbook(arguments.out, [Record]) as logbook:
            replies = replies_to(request, link)
            try:
                yield replies
            finally:
                for record in replies.messages:
                    logbook.add(record)
        return
    files = Files.at(arguments.out)
    if not files.archive.exists() and (taken := next(filter(Path.exists, files), None)):
        raise InputError(f"{taken} exists, and is not part of a history. Choose another --out.")
    history = HistoryReplies(request, read_archive(files.archive))
    make_folder(files.archive.parent)
    try:
        yield history
    finally:
        if history.archive.series:
            write_history(files, history.archive, len(history.missing), is_simulated(arguments))
