"""The ground's side of a change of key. Wherever it is cut short, the key file holds a key that works."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from flight.commands.modes import Ping
from flight.commands.system import Key
from flight.protocol.envelope import key_name, next_key
from ground.link.commander import Commander
from ground.link.exchange import exchange
from ground.link.replies import Replies
from ground.link.request import Request
from ground.link.results import Result
from ground.link.station import Station
from userfiles import InputError
from userfiles.keys import create_key


def change_key(
    station: Station,
    commander: Commander,
    command: Key,
    key_file: Path,
    clock: Callable[[], float] = time.monotonic,
) -> list[Result]:
    """The results of `key`, and then of the `ping` that retires the old key. Raises InputError."""

    def ask(request: Request) -> Result:
        replies = Replies(request)
        return Result(exchange(station, commander, request, replies, clock), replies)

    key_file, new_key = key_file.resolve(), next_key(commander.key, command.salt)
    _keep(commander.key, key_file)
    _keep(new_key, key_file)
    offer = ask(Request(command))
    if not offer.succeeded:
        return [offer]
    _install(new_key, key_file)
    commander.key = new_key
    return [offer, ask(Request(Ping()))]


def _keep(key: bytes, key_file: Path) -> None:
    kept = key_file.with_name(f"{key_file.name}.{key_name(key)}")
    if create_key(kept, key) != key:
        raise InputError(f"{kept} does not hold the key that it is named after. Move it away.")


def _install(key: bytes, key_file: Path) -> None:
    draft = key_file.with_name(f"{key_file.name}.{key_name(key)}.partial")
    create_key(draft, key)
    try:
        os.replace(draft, key_file)
    except OSError as error:
        raise InputError(f"{key_file} cannot be replaced: {error.strerror}. Its key still works.") from None
