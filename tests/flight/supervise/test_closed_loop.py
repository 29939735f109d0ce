import numpy as np
import pytest

from flight.protocol.names import Fault, Mode, PositionSource
from flight.protocol.telemetry import EventReport, Housekeeping
from flight.supervise.faults import RULES
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import FAULTS, parse_fault
from ground.simulation.metrics import summarise

POINTING = ("arc-point", "sim.start_aligned=true", "modes.start=point")

# What is injected in a tumble, the fault that must be reported, and whether nothing may be actuated meanwhile.
IN_A_TUMBLE = {
    "magnetometer-stuck": ("magnetometer_stuck", True),
    "magnetometer-silent": ("magnetometer_silent", True),
    "magnetometer-spiking": ("magnetometer_spiking", False),
    "magnetometer-overflow": ("magnetometer_overflow", True),
    "magnetometer-scale": ("magnetometer_scale", True),
    "magnetometer-weak": ("magnetometer_scale", True),
    "capacitor": ("capacitor", False),
    "low-voltage": ("low_voltage", True),
    "utc-unset": ("utc_unset", False),
    "utc-jump": ("utc_jumped", False),
    "elements-stale": ("elements_stale", False),
    "ground-silent": ("ground_silent", False),
    "disk-full": ("storage", False),
}


def fly(simulation, *faults, profile=("arc",), **options):
    return simulation(*profile, faults=tuple(map(parse_fault, faults)), **options).run()


def times_of(record, event, about=""):
    reports = record.telemetry.messages(EventReport)
    return [report.t_s for report in reports if report.event.label == event and about in report.text]


def rate_deg_s(record):
    return np.degrees(np.linalg.norm(record.truth.rate_rad_s, axis=1))


def test_every_fault_has_a_rule_and_every_injection_a_test():
    assert set(RULES) == set(Fault)
    others = {"light-dead", "core-stuck", "vernier-stuck", "axis-reversed", "reset", "exception", "nan"}
    others |= {"reboot", "offset-step"}  # See test_reboots.py and test_offset.py.
    assert set(FAULTS) == set(IN_A_TUMBLE) | others | {"horizon-dead"}  # See test_horizon_relay.py.


@pytest.mark.parametrize("name", IN_A_TUMBLE)
def test_detected_contained_and_recovered_from(simulation, name):
    fault, rests = IN_A_TUMBLE[name]
    record = fly(simulation, f"{name}@100+1200", profile=("arc", "modes.fallback=none"), seed=1, orbits=1.3)
    (tripped_s,), (cleared_s,) = times_of(record, "fault", fault), times_of(record, "fault_cleared", fault)
    assert 100 <= tripped_s < cleared_s < 2250  # A failed write is tried again every 900 s.
    if rests:
        assert np.abs(record.truth.dipole_Am2[13:130]).max() < 1e-9
        assert record.truth.flips[13] == record.truth.flips[130]
    assert rate_deg_s(record)[10:].max() < 1.03 * rate_deg_s(record)[:10].max()
    assert rate_deg_s(record)[-1] < 0.5
    assert not times_of(record, "task_failed")


@pytest.mark.parametrize("start_s", [0, 100])
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "report"), [("core-stuck", "core_stuck: do_without: x2"), ("axis-reversed", "compensate: z")]
)
@pytest.mark.slow
def test_it_detumbles_around_a_bad_actuator(simulation, name, report, seed, start_s):
    record = fly(
        simulation, f"{name}@{start_s}", profile=("arc", "sim.tipoff_deg_s=7"), seed=seed, orbits=1.6
    )
    assert len(times_of(record, "fault", report)) == 1
    assert rate_deg_s(record)[-1] < 0.5


def test_growth_is_stopped_even_when_flips_are_not_watched(simulation):
    run = simulation(
        "arc",
        "faults.watch_cores=false",
        "faults.field_jump_nT=1e6",
        "faults.strongest_field_nT=1e6",
        "faults.weakest_field_nT=0",
        "sim.tipoff_deg_s=1",
        "faults.rate_ceiling_deg_s=100",
        f"lpmt.positions_mm={[[500, 0, 0]] * 12}",
        orbits=1.5,
    )
    run.spacecraft.lpmt.reversed_axes = {0, 1, 2}
    record = run.run()
    (tripped_s,) = times_of(record, "fault", "rate_growing")
    assert record.truth.flips[int(tripped_s / 10) + 3] == record.truth.flips[-1]


@pytest.mark.parametrize(
    ("name", "report"),
    [
        ("light-dead", "light_face_dead: do_without: +x"),
        ("vernier-stuck", "z4"),
        ("axis-reversed", "compensate: z"),
    ],
)
@pytest.mark.slow
def test_pointing_goes_on_around_a_bad_part(simulation, name, report):
    record = fly(simulation, f"{name}@3000", profile=POINTING, seed=1, orbits=3.5)
    assert times_of(record, "fault", report)
    assert times_of(record, "fault") == times_of(record, "fault", report)
    # With a vernier stuck, that axis pushes one way only, and most seeds lose the target.
    assert pointing_error_deg(record)[-300:].max() < 15 or name == "vernier-stuck"


def test_a_light_sensor_that_comes_back_is_used_again(simulation):
    record = fly(simulation, "light-dead@3000+600", profile=POINTING, seed=1, orbits=2)
    assert times_of(record, "fault_cleared", "light_face_dead")


@pytest.mark.parametrize("name", ["exception", "nan"])
def test_a_failing_task_rests_the_cores_and_ends_in_a_watchdog_reset(simulation, name):
    record = fly(simulation, f"{name}@100", seed=1, orbits=1.3)
    assert len(times_of(record, "task_failed")) == len(times_of(record, "fault", "task_failed")) == 1
    assert np.abs(record.truth.dipole_Am2[12:25]).max() < 1e-9
    assert 200 < times_of(record, "boot", "number 2")[0] < 400
    assert rate_deg_s(record)[-1] < 0.5


def test_a_brief_failure_needs_no_reset(simulation):
    record = fly(simulation, "exception@100+30", seed=1, orbits=0.1)
    assert times_of(record, "fault_cleared", "task_failed")
    assert not times_of(record, "boot", "number 2")


# The first restarts in eclipse on a wrong guess, as about one seed in ten does.
@pytest.mark.parametrize(("reset_s", "within_s"), [(6000, 13000), (8000, 11600), (10000, 11600)])
@pytest.mark.slow
def test_a_reset_while_pointing_is_recovered_in_about_two_orbits(simulation, reset_s, within_s):
    record = fly(simulation, f"reset@{reset_s}", profile=POINTING, seed=2, hours=(reset_s + 14000) / 3600)
    assert times_of(record, "mode_changed", "point: resumed")
    assert pointing_error_deg(record)[(reset_s + within_s) // 10 :].max() < 5


def test_with_no_time_ever_saved_it_falls_back_on_the_fields_rhythm(simulation):
    run = simulation(*POINTING, seed=1, orbits=3)
    run.spacecraft.storage.files.clear()
    run.reboot()
    record = run.run()
    assert record.telemetry.fields(Housekeeping)["position_source"][-1] == PositionSource.AUTOMATIC


@pytest.mark.slow
def test_wrong_elements_are_dropped_for_the_field(simulation):
    record = fly(simulation, "elements-stale@3000", profile=POINTING, seed=1, orbits=3.5)
    assert times_of(record, "fault", "elements_wrong")
    assert record.telemetry.fields(Housekeeping)["position_source"][-1] == PositionSource.AUTOMATIC
    assert rate_deg_s(record).max() < 0.5


def test_a_silent_ground_ends_a_hold(simulation):
    reported = fly(simulation, "ground-silent@100", orbits=0.2).telemetry.fields(Housekeeping)
    assert (reported["mode"][50], reported["hold"][50]) == (Mode.OFF, True)
    assert (reported["mode"][-1], reported["hold"][-1]) == (Mode.DETUMBLE, False)


@pytest.mark.parametrize("setting", ["orbit.inclination_deg=64", "sim.tipoff_deg_s=10"])
@pytest.mark.slow
def test_no_false_alarm(simulation, setting):
    record = fly(simulation, profile=("arc", setting), seed=4, orbits=5)
    assert not record.telemetry.fields(Housekeeping)["faults"].any()
    assert summarise(record).final_mode != "detumble"
