"""Files as the second release wrote them, after 6.6 hours of `point-3u`. Never regenerate them."""

from pathlib import Path

import msgspec
import pytest

from flight.commands import modes
from flight.protocol.envelope import next_key
from flight.protocol.names import Event, Mode, Outcome
from flight.protocol.telemetry import Housekeeping
from flight.store.state import StateKeeper
from tests.flight.store.station import Station

KEY = bytes(range(32))


def stored(name):
    return bytes.fromhex((Path(__file__).parent / "released_c612bd5" / f"{name}.hex").read_text())


@pytest.fixture
def station(simulation):
    station = Station(simulation("point-3u", "modes.plan=sun", "modes.fallback=sun", key=KEY))
    station.storage.files = {
        f"{name}.{copy}": stored(name) for name in ("state", "history", "keys") for copy in "ab"
    }
    station.counter = 6
    return station


def holds(now, was):
    """Keys may have been added, at any depth."""
    return all(holds(now[key], was[key]) for key in was) if isinstance(was, dict) else now == was


def test_every_field_of_the_state_opens_and_is_written_back_under_its_name(station):
    keeper = StateKeeper(station.storage, station.simulation.spacecraft.clock)
    assert keeper.damage == []
    assert keeper.save()
    was, now = (
        msgspec.msgpack.decode(data[14:-4]) for data in (stored("state"), station.storage.files["state.a"])
    )
    assert (was["sheltering"], was["trouble"], was["silent_until_s"]) == (True, 21, 80000)
    assert holds(now, was | {"boots": 2})


def test_it_resumes_silent_and_in_its_safe_mode(station):
    station.simulation.reset()
    station.radio.listeners.append(lambda _: pytest.fail("it transmitted"))
    station.fly(2)
    assert station.events(Event.STATE_DAMAGED) == station.events(Event.STATE_LOST) == []
    report, profile = station.heard(Housekeeping)[-1], station.satellite.profile
    assert (report.mode, report.counter, report.queued) == (Mode.SUN, 6, 1)
    assert (profile.point.effort, profile.sun.rest_deg) == (0.5, 2)


def test_the_history_opens_from_its_own_file_and_from_the_state(station):
    station.simulation.reset()
    history = station.satellite.history
    assert history.index(48)[:4] == (11888954946110128618, 0, 79, 0)
    first, last = history.pages([0, 19])
    assert (first.time_s[0], first.error_deg[0]) == (1803869640, pytest.approx(37.04147))
    assert (last.time_s[2:], last.power_mw[2]) == ((1803893040, 0), pytest.approx(24.25122))
    texts = [event.text for event in history.events(range(6))]
    assert (texts[1], texts[5]) == ("sun: boot", "sun: low_bus")


@pytest.mark.parametrize("key", [KEY, next_key(KEY, "fixture")], ids=["in use", "offered"])
def test_both_stored_keys_work_with_no_key_file(station, key):
    station.simulation.key = None
    station.simulation.reset()
    station.simulation.key, station.satellite.keeper.state.silent_until_s = key, 0.0
    assert station.send(modes.Ping()).outcome == Outcome.DONE
