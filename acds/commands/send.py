"""Send a command to the satellite, or to a simulator that is listening, and print the answer.

Exit status: 0 done or queued, 1 refused or not answered, 2 bad input.
"""

import argparse
import secrets
import sys
from contextlib import ExitStack
from pathlib import Path

from acds.console_io import add_json_flag, positive, print_json, warn, writing
from acds.link_options import add_key_argument, add_link_arguments, link_url, sending_key, sending_key_file
from flight.commands.program import Key
from flight.commands.recorder import Dump
from flight.link.envelope import NOW
from flight.link.telemetry import Record
from ground.link.commander import Commander
from ground.link.exchange import exchange
from ground.link.logbook import Logbook
from ground.link.rekeying import change_key
from ground.link.replies import Replies
from ground.link.results import Result, results_json
from ground.link.station import LinkError, Station
from ground.link.words import command_help, parse_words
from userfiles import InputError

_LONGEST_RETRY_S = 5.0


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
        each.add_argument(
            "--timeout",
            type=positive,
            default=30.0,
            metavar="S",
            help="how long to keep trying (default: 30)",
        )
        each.add_argument("--out", type=Path, metavar="FILE", help="write the records of `dump` here, as CSV")
        add_json_flag(each)


def run(arguments: argparse.Namespace) -> int:
    arguments, words = arguments.among_words.parse_known_args(arguments.words, arguments)
    if arguments.help:
        arguments.print_help()
        return 0
    if [word.lower() for word in words] == ["key"]:
        words.append(secrets.token_hex(16))
    requests, url = parse_words(words, Path()), link_url(arguments)
    if arguments.out and not (isinstance(requests[0].command, Dump) and requests[0].tag == NOW):
        raise InputError("--out takes the records of a `dump` that is sent now.")
    if isinstance(requests[0].command, Key) and requests[0].tag != NOW:
        raise InputError("`key` cannot have a time tag, since the key file changes with its answer.")
    retry_s = min(_LONGEST_RETRY_S, arguments.timeout / 3)
    commander, results = Commander(sending_key(arguments), arguments.timeout, retry_s), []
    try:
        with writing(arguments.out), ExitStack() as stack:
            logbook = arguments.out and stack.enter_context(Logbook(arguments.out, [Record]))
            station = stack.enter_context(Station(url, arguments.baud))
            for request in requests:
                if isinstance(request.command, Key):
                    results += change_key(station, commander, request.command, sending_key_file(arguments))
                    break
                replies = Replies(request)
                try:
                    results.append(Result(exchange(station, commander, request, replies), replies))
                finally:  # What came before a Ctrl-C is kept.
                    for record in replies.messages if logbook else []:
                        logbook.add(record)
                if not results[-1].succeeded:
                    break
    except LinkError as error:
        print(f"acds: {error}", file=sys.stderr)
        if arguments.json:
            print_json({"ok": False, "outcome": "no_link", "text": str(error), "commands": []})
        return 1
    warn(warning for result in results for warning in result.warnings())
    if (unsent := len(requests) - len(results)) > 0:
        warn([f"the remaining {unsent} of {len(requests)} commands were not sent."])
    if arguments.json:
        print_json(results_json(results))
    else:
        print("\n".join(line for result in results for line in result.lines(arguments.out)))
    return 0 if results[-1].succeeded else 1
