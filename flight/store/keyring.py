"""The keys that commands may be signed with. An old key works until a new one has been used."""

from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace

from flight.protocol.envelope import KEY_BYTES, next_key
from flight.protocol.names import Event
from flight.protocol.values import Announce
from flight.store.twin import TwinStore
from hal import HardwareError, Storage
from userfiles import InputError

_VERSION = 1


class _Keys(Struct):
    current: bytes
    installed: bytes  # What the key file held when `current` was first used.
    offered: bytes | None = None  # By the command `key`.


class Keyring:
    """Stored apart from the state, so that losing or clearing that does not bring back an old key."""

    def __init__(self, storage: Storage, installed: bytes | None, announce: Announce) -> None:
        self._store, self._announce = TwinStore(storage, "keys", _Keys, _VERSION), announce
        stored, bad_copies, _ = self._store.load()
        self._keys = stored or (_Keys(installed, installed) if installed else None)
        # A key file has no checksum. One that is mostly as it was is the same key, damaged or not.
        replaced = stored and installed and not _alike(installed, stored.installed)
        self._newly_installed = installed if replaced else None
        if bad_copies:
            announce(Event.STATE_DAMAGED, f"{bad_copies} of 2 copies of the key bad")
        if self._keys and not self._store.whole:
            with suppress(HardwareError):
                self._store.save(self._keys)

    @property
    def accepted(self) -> list[bytes]:
        keys = self._keys
        return [key for key in (keys.current, keys.offered, self._newly_installed) if key] if keys else []

    def offer(self, salt: str) -> bytes:
        """Accept a second key, and return it. Raises InputError if a reset would forget it."""
        if self._keys is None:
            raise InputError("there is no key to change.")
        offered = next_key(self._keys.current, salt)
        keys = replace(self._keys, offered=offered)
        try:
            self._store.save(keys)
        except HardwareError:
            raise InputError("the disk is failing, so a reset would lose the new key.") from None
        self._keys = keys
        return offered

    def used(self, key: bytes) -> None:
        """The ground has shown that it holds this key, so the others can go."""
        if self._keys is None or key == self._keys.current:
            return
        self._keys, self._newly_installed = _Keys(key, self._newly_installed or self._keys.installed), None
        with suppress(HardwareError):  # Then both keys work again after a reset, which is safe.
            self._store.save(self._keys)
        self._announce(Event.KEY_CHANGED, "the old key no longer works")


def _alike(one: bytes, other: bytes) -> bool:
    return one == other or sum(a == b for a, b in zip(one, other, strict=False)) > KEY_BYTES // 2
