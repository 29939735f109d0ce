import threading
import time

import pytest

from hal.files import FileStorage
from hal.pi import Interrupted, PiClock

GROUND_UTC_S = 1.9e9


@pytest.fixture(autouse=True)
def boot_id(tmp_path, monkeypatch):
    path = tmp_path / "boot_id"
    path.write_text("first\n")
    monkeypatch.setattr("hal.pi.clock._BOOT_ID_FILE", path)
    monkeypatch.setattr("hal.pi.clock._adjtimex", lambda _: 5)
    return path


@pytest.mark.parametrize(("kernel_state", "believed"), [(0, True), (1, True), (5, False), (-1, False)])
def test_the_system_date_is_believed_only_when_synchronised(monkeypatch, kernel_state, believed):
    monkeypatch.setattr("hal.pi.clock._adjtimex", lambda _: kernel_state)
    assert PiClock().utc() == (pytest.approx(time.time(), abs=60) if believed else None)


def test_a_battery_clock_is_believed_until_the_ground_speaks():
    clock = PiClock(rtc=True)
    assert clock.utc() == pytest.approx(time.time(), abs=60)
    clock.set_utc(GROUND_UTC_S)
    assert clock.utc() == pytest.approx(GROUND_UTC_S, abs=60)


def test_the_ground_overrules_the_kernel(monkeypatch):
    monkeypatch.setattr("hal.pi.clock._adjtimex", lambda _: 0)
    clock = PiClock()
    clock.set_utc(GROUND_UTC_S)
    assert clock.utc() == pytest.approx(GROUND_UTC_S, abs=60)


def test_the_grounds_time_runs_on_through_a_restart_but_not_a_reboot(tmp_path, boot_id, monkeypatch):
    storage = FileStorage(tmp_path)
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    PiClock(storage).set_utc(GROUND_UTC_S)
    monkeypatch.setattr(time, "monotonic", lambda: 700.0)
    assert PiClock(storage).utc() == GROUND_UTC_S + 600
    boot_id.write_text("second\n")
    assert PiClock(storage).utc() is None


@pytest.mark.parametrize(
    "content", [b"", b"\xff{", b"[]", b'{"version":2,"boot_id":"first","utc_at_boot_s":1e9}']
)
def test_a_damaged_or_later_file_leaves_the_time_unknown(tmp_path, content):
    (tmp_path / "clock.json").write_bytes(content)
    assert PiClock(FileStorage(tmp_path)).utc() is None


def test_the_time_is_set_on_a_failing_disk(boot_id):
    clock = PiClock(FileStorage(boot_id / "not-a-folder"))
    clock.set_utc(GROUND_UTC_S)
    assert clock.utc() == pytest.approx(GROUND_UTC_S, abs=60)


def test_an_interruption_ends_one_sleep_and_spares_the_way_out():
    clock = PiClock()
    threading.Timer(0.02, clock.interrupt).start()
    with pytest.raises(Interrupted):
        clock.sleep_until(30)
    clock.interrupt()
    clock.sleep_until(deadline_s := clock.monotonic() + 0.01)
    assert clock.monotonic() >= deadline_s


def test_a_timed_interruption_spares_earlier_sleeps():
    clock = PiClock()
    clock.interrupt_at(0.03)
    clock.sleep_until(0.01)
    with pytest.raises(Interrupted):
        clock.sleep_until(30)
    assert clock.monotonic() >= 0.03
