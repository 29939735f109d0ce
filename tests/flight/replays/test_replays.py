"""The flight program does what it did. Where a change is meant, `make replays` records the tapes again."""

from itertools import islice

import pytest

from flight.protocol.names import Mode
from tests.flight.replays.flights import FLIGHTS, path_of
from tests.flight.replays.tape import Tape

_ROUNDING = 1e-13  # Some five hundred times a double's last bit.


def texts(event):
    outputs = (output for name in FLIGHTS for output in Tape.load(path_of(name)).outputs)
    return [
        values["text"] for _, kind, values in outputs if kind == "EventReport" and values["event"] == event
    ]


@pytest.mark.parametrize("name", FLIGHTS)
def test_it_does_what_it_did_even_with_another_cpus_rounding(name):
    assert list(islice(FLIGHTS[name].differences(Tape.load(path_of(name)), _ROUNDING), 3)) == []


@pytest.mark.parametrize(
    ("name", "setting"),
    [("rods-sun", "sun.gain_per_s=0.00451"), ("cores-point", "point.hysteresis=0.7")],
)
def test_a_small_change_is_seen(name, setting):
    changed = FLIGHTS[name]._replace(settings=f"{FLIGHTS[name].settings} {setting}")
    assert next(changed.differences(Tape.load(path_of(name))), None)


def test_the_tapes_visit_every_mode_and_the_main_faults():
    assert {text.split(":")[0].split(",")[0] for text in texts("mode_changed")} == {
        mode.label for mode in Mode
    }
    assert {text.split(":")[0] for text in texts("fault")} >= {
        *("magnetometer_silent", "magnetometer_stuck", "magnetometer_spiking", "magnetometer_overflow"),
        *("magnetometer_scale", "light_face_dead", "core_stuck", "axis_reversed", "capacitor", "low_voltage"),
        *("utc_unset", "utc_jumped", "ground_silent", "storage", "overspeed", "law_failed", "deploy_wait"),
    }
    assert "number 2" in texts("boot")


def test_the_tapes_are_small():
    assert sum(path_of(name).stat().st_size for name in FLIGHTS) < 500_000
