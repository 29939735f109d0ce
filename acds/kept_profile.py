"""The profile to fly: its files if they are sound, and otherwise the checked copy of the last that flew."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from flight.store.twin import TwinStore
from hal import HardwareError
from hal.files import FileStorage
from mission.profile import Profile, ProfileFiles, build_profile, read_profile_files
from userfiles import InputError

_VERSION = 1
_encoded = msgspec.msgpack.encode  # For comparing, since a tuple comes back from the disk as a list.


class KeptProfile:
    """Raises InputError if the files cannot be flown and there is no copy of them."""

    profile: Profile
    trouble: str | None = None  # Why the copy is used.

    def __init__(self, source: str, settings: Sequence[str], state_folder: Path) -> None:
        self._store = TwinStore(FileStorage(state_folder), "profile", ProfileFiles, _VERSION)
        self._copy = copy = self._store.load().record
        try:
            self._files = files = read_profile_files(source)
            if (
                copy
                and files.written_ns == copy.written_ns
                and _encoded(files.values) != _encoded(copy.values)
            ):
                raise InputError(f"{source} has changed without being written to, so it is damaged.")
            self.profile = build_profile(files, settings)
        except InputError as error:
            if copy is None or Path(copy.source).resolve() != Path(source).resolve():
                raise
            self._files, self.profile = copy, build_profile(copy, settings)
            self.trouble = f"using the stored copy of the profile: {error}"

    def keep(self) -> None:
        if not self._store.whole or self._copy is None or _encoded(self._files) != _encoded(self._copy):
            with suppress(HardwareError):  # The flight program reports a failing disk.
                self._store.save(self._files)
