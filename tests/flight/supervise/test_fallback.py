"""Into the mode `sun` and out of it, with the whole flight program in simulation."""

import pytest

from flight.commands.modes import Mode as ModeCommand
from flight.protocol.names import Event, Mode, Outcome
from flight.protocol.telemetry import SunReport
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import parse_fault
from ground.simulation.metrics import summarise
from ground.simulation.wording import figures
from tests.flight.store.station import Station

POINTING = ("point-3u", "sim.start_aligned=true", "modes.start=point")
FALLBACK = "modes.fallback=sun"
ON_THE_SUN = ("sun-1u", "sim.start_aligned=true", "modes.start=sun")


def station_of(simulation, *settings, faults=(), **options):
    return Station(simulation(*settings, faults=tuple(map(parse_fault, faults)), **options))


def changes(station, until_s):
    station.simulation.run_until(until_s)
    assert not station.task_failures()
    return station.events(Event.MODE_CHANGED)[1:]


def fly_into(station, mode, within_s):
    while station.satellite.modes.mode.label != mode:
        assert station.simulation.spacecraft.world.now_s < within_s, station.events(Event.MODE_CHANGED)
        station.simulation.run_until(station.simulation.spacecraft.world.now_s + 10)
    return station.simulation.spacecraft.world.now_s


def test_a_low_bus_is_sheltered_from_until_it_has_had_time_to_recharge(simulation):
    station = station_of(simulation, *POINTING, FALLBACK, faults=["low-voltage@100+600"])
    assert changes(station, 400) == ["sun: low_bus"]
    spent_j = station.satellite.actuators.status().energy_j
    station.simulation.run_until(690)
    assert station.satellite.actuators.status().energy_j > spent_j
    assert changes(station, 6600) == ["sun: low_bus"]
    fly_into(station, "point", 12000)


def test_lost_time_is_sheltered_from_through_a_reset_until_it_is_back(simulation):
    station = station_of(
        simulation, *POINTING, FALLBACK, faults=["utc-unset@50+1500", "reset@100", "reset@1200"]
    )
    assert changes(station, 1500) == ["point: resumed", "sun: no_orbit", "sun: resumed"]
    assert fly_into(station, "detumble", 2200) > 1550
    fly_into(station, "point", 8000)


def test_a_reset_just_after_falling_back_does_not_forget_it(simulation):
    station = station_of(simulation, *POINTING, FALLBACK, faults=["low-voltage@100+150", "reset@300"])
    assert changes(station, 400) == ["sun: low_bus", "sun: resumed"]


def test_pointing_that_gives_up_falls_back_and_is_tried_again(simulation):
    hopeless = ("point.lost_deg=1", "point.give_up_orbits=0.5", "sim.start_turn_deg=0,0,40")
    station = station_of(simulation, *POINTING, FALLBACK, *hopeless, "modes.fallback_retry_s=900")
    began_s = fly_into(station, "sun", 13000)
    assert station.events(Event.MODE_CHANGED)[-1] == "sun: cannot_point"
    assert fly_into(station, "detumble", began_s + 1000) > began_s + 800


@pytest.mark.parametrize(
    "settings", [("modes.fallback=none",), (FALLBACK, 'modes.fallback_when=["cannot_point"]')]
)
def test_there_is_no_fallback_where_the_profile_rules_it_out(simulation, settings):
    station = station_of(
        simulation, *POINTING, *settings, "sim.elements_loaded=false", faults=["low-voltage@400"]
    )
    assert not any(text.startswith("sun") for text in changes(station, 800))


def test_a_run_that_fell_back_says_so(simulation):
    summary = summarise(simulation(*POINTING, FALLBACK, "sim.elements_loaded=false", hours=0.3).run())
    assert "fell_back" in summary.causes
    assert {"Hold error", "Sun acquired"} <= dict(figures(summary)).keys()
    assert "Spun up" not in dict(figures(summary))


def test_the_ground_can_order_it_from_another_mode(simulation):
    station = station_of(simulation, *POINTING)
    station.send(ModeCommand(Mode.SUN))
    assert changes(station, 5500) == ["sun: commanded"]
    assert station.heard(SunReport)[-1].sun_angle_deg < 15


def test_the_ground_cannot_order_it_without_light_sensors(simulation):
    answer = station_of(simulation, "point-3u", "sensors.light=false").send(ModeCommand(Mode.SUN))
    assert answer.outcome == Outcome.REFUSED
    assert "light sensors" in answer.text


def test_an_order_to_point_outlasts_the_detumbling_that_the_spin_needs(simulation):
    station = station_of(simulation, "point-3u", "modes.plan=sun", *ON_THE_SUN[1:], "sun.rate_deg_s=3")
    station.fly(5)
    station.send(ModeCommand(Mode.POINT))
    fly_into(station, "detumble", 300)
    arrived_s = fly_into(station, "point", 8000)
    assert changes(station, arrived_s + 300)[-1].startswith("point")


@pytest.fixture(scope="module")
def dead_face_error_deg(simulation):
    about_x = ("spacecraft.inertia_kg_m2=[0.0023, 0.002, 0.0019]", "sensors.gyro=false")
    faults = (parse_fault("light-dead@0"),)
    return pointing_error_deg(simulation("sun-1u", *about_x, faults=faults, orbits=2).run())


def test_it_holds_the_sun_on_average_with_the_panel_face_s_sensor_dead(dead_face_error_deg):
    assert dead_face_error_deg[len(dead_face_error_deg) // 2 :].mean() < 12  # What sun-1u requires.


def test_it_holds_the_sun_with_the_panel_face_s_sensor_dead(dead_face_error_deg):
    assert dead_face_error_deg[len(dead_face_error_deg) // 2 :].max() < 15


@pytest.mark.slow
def test_earthshine_does_not_pass_for_the_sun_for_long(simulation):
    """On this seed a 6U's Sun filter once stayed wrong for two orbits, while the body drifted past 40 degrees."""
    six_u = (
        "spacecraft.inertia_kg_m2=0.05,0.11,0.14 spacecraft.size_m=0.366,0.226,0.1 spacecraft.mass_offset_mm=8 "
        "spacecraft.residual_dipole_Am2=0.03 orbit.altitude_km=550 orbit.inclination_deg=97.6 sensors.gyro=false "
        "rods.dipole_Am2=0.5,0.5,0.5 rods.resistance_ohm=60,60,60 rods.inductance_h=0.4,0.4,0.4 rods.supply_V=5 "
        "sensors.magnetometer_noise_nT=150 sim.magnetometer_noise_nT=150 sim.elements_loaded=false"
    )
    record = simulation("sun-1u", *six_u.split(), seed=5004, orbits=3).run()
    assert pointing_error_deg(record)[-100:].max() < 10
