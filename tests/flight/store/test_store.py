import pytest

from flight.store.twin import TwinStore
from hal import HardwareError
from sim_hal.platform import MemoryStorage


class TearingStorage(MemoryStorage):
    """The worst that the interface allows: a write that fails leaves half of its data."""

    def __init__(self):
        super().__init__()
        self.tears = []

    def write(self, name, data):
        if self.tears and not name.endswith(".bad") and self.tears.pop(0):
            self.files[name] = data[: len(data) // 2]
            raise HardwareError("torn")
        super().write(name, data)


def store(storage, version=1, kind=list[int]):
    return TwinStore(storage, "x", kind, version)


@pytest.fixture
def storage():
    storage = TearingStorage()
    store(storage).save([0])
    return storage


def test_a_new_disk_is_not_a_damaged_one():
    assert store(MemoryStorage()).load()[:2] == (None, 0)


@pytest.mark.parametrize("name", ["x.a", "x.b"])
def test_any_flipped_bit_or_cut_is_noticed_and_set_aside(storage, name):
    whole = storage.files[name]
    flipped = [(int.from_bytes(whole) ^ 1 << bit).to_bytes(len(whole)) for bit in range(8 * len(whole))]
    for damaged in [*flipped, *(whole[:size] for size in range(len(whole)))]:
        storage.files[name] = damaged
        assert store(storage).load()[:2] == ([0], 1)
        assert storage.files[f"{name}.bad"] == damaged


@pytest.mark.parametrize("reboots", [False, True])
def test_no_run_of_torn_writes_loses_what_was_saved(reboots):
    for pattern in range(256):
        storage = TearingStorage()
        writer, saved = store(storage), 0
        writer.save([saved])
        storage.tears = [pattern >> bit & 1 for bit in range(8)]
        for number in range(1, 9):
            try:
                writer.save([number])
                saved = number
            except HardwareError:
                if reboots:
                    writer = store(storage)
                    writer.load()
            assert (store(storage).load().record or [-1]) >= [saved], f"{pattern:08b}"


@pytest.mark.parametrize("reader", [{"version": 2}, {"kind": dict}], ids=str)
def test_another_version_or_shape_is_kept_but_not_used(storage, reader):
    assert store(storage, **reader).load()[:2] == (None, 2)
    assert storage.files["x.a.bad"] == storage.files["x.a"]


def test_a_read_error_does_not_wipe_what_was_set_aside(storage, monkeypatch):
    def read(_):
        raise HardwareError("input/output error")

    storage.files["x.a.bad"] = b"evidence"
    monkeypatch.setattr(storage, "read", read)
    assert store(storage).load()[:2] == (None, 2)
    assert storage.files["x.a.bad"] == b"evidence"
