"""What docs/develop/architecture.md promises to keep, used as a program written for release 0.1.0 uses it."""

import dataclasses
import inspect

import numpy as np
import pytest

import acds
import hal
from astro.elements import Elements
from flight.control.law import Law
from flight.program import FlightProgram
from flight.protocol.estimate import Estimate
from flight.protocol.values import Demand
from ground.simulation.metrics import Summary, summarise
from ground.simulation.run import RunRecord, Scenario, Simulation
from mission.profile import Profile, load_profile

ELEMENTS = Elements(1.8e9, 14.9, 0.001, 97.8, 10.0, 20.0, 30.0, 1e-5, 99999, "OURS")
INTERFACES = {
    "AttitudeSensor": "read()",
    "Clock": "monotonic() set_utc(utc_s) sleep_until(deadline_s) utc()",
    "Gyro": "read()",
    "HorizonSensors": "edges()",
    "LightSensors": "read()",
    "LpmtBank": "charged(axis) fire(axis,slot,polarity) set_charging(enabled) short_coils(shorted)",
    "Magnetometer": "read() read_burst(start_s,period_s,count)",
    "PowerMonitor": "bus_voltage()",
    "Radio": "receive(max_bytes) send(data)",
    "Storage": "read(name) write(name,data)",
    "TorqueRods": "drive(duty)",
    "Watchdog": "feed()",
}
DEVICES = "clock magnetometer radio storage watchdog random_bytes light gyro attitude horizon power lpmt rods"
SUMMARY = """format profile seed orbits final_mode mode_seconds final_rate_deg_s detumble_orbits
detumble_flips detumble_exit_deg_s aligned_orbits aligned_s final_error_deg hold_error_deg hold_power_mw
mean_power_mw peak_power_mw knowledge_error_deg knowledge_within_3_sigma flips spinup_hours realtime_factor
warnings"""


def parameters(function):
    return list(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", INTERFACES)
def test_an_interface_asks_no_more_of_a_board_than_it_did(name):
    methods = inspect.getmembers(getattr(hal, name), inspect.isfunction)
    asked = [f"{word}({','.join(parameters(method)[1:])})" for word, method in methods if word[0] != "_"]
    assert " ".join(asked) == INTERFACES[name]


def test_arguments_keep_their_names_and_order():
    for function, names in (
        (FlightProgram, "profile hardware key elements"),
        (load_profile, "source settings"),
        (Profile, "name flight board requirements sim"),
        (Simulation, "scenario"),
        (summarise, "record"),
        (RunRecord, "scenario orbit start_utc_s truth telemetry warnings wall_s peak_power_w crash"),
        (hal.HorizonEdge, "time_s sensor entering"),
        (Demand, "dipole_Am2 cores hysteresis carry short_coils switch"),
        (Estimate, "time_s motion slow_rate_rad_s gyro_rad_s fix attitude"),
        (Elements, "epoch_utc_s mean_motion_rev_day eccentricity inclination_deg node_deg perigee_deg"),
    ):
        assert parameters(function)[: len(names.split())] == names.split()


@pytest.mark.parametrize("name", ["arc", "nadir-1u"])
def test_the_flight_program_flies_a_board_and_outlasts_a_hardware_error(name):
    profile = load_profile(name)
    spacecraft = Simulation(Scenario(profile=profile, elements=ELEMENTS)).spacecraft
    devices = {device: getattr(spacecraft.hardware, device) for device in DEVICES.split()}

    class BrokenRadio:
        def receive(self, max_bytes):
            raise hal.HardwareError("no radio")

        send = receive

    hardware = hal.Hardware(**devices | {"radio": BrokenRadio()})
    program = FlightProgram(profile.flight, hardware, bytes(32), ELEMENTS)
    while hardware.clock.monotonic() < 600:
        program.listen()
        program.run_cycle()
    rate = np.linalg.norm(spacecraft.world.log().rate_rad_s, axis=1)
    assert rate[-1] < 0.8 * rate[0]


def test_a_scenario_is_flown_and_summarised():
    profile = load_profile("arc", ["orbit.altitude_km=550"])
    options = {"orbits": None, "start_utc_s": 1.8e9, "key": bytes(32), "faults": (), "commands": ()}
    scenario = Scenario(profile=profile, seed=3, hours=0.1, elements=ELEMENTS, wire=False, **options)
    fractions = []
    record = Simulation(dataclasses.replace(scenario, seed=4)).run(on_progress=fractions.append)
    summary = summarise(record)
    assert (type(profile), type(record), type(summary)) == (Profile, RunRecord, Summary)
    assert set(SUMMARY.split()) <= set(Summary.__struct_fields__)
    assert (summary.seed, summary.final_mode, record.truth.t_s[-1], fractions) == (4, "detumble", 360, [1])
    assert np.degrees(record.orbit.inclination_rad) == pytest.approx(97.8, abs=0.1)


def test_the_front_door_gives_the_same_objects():
    assert (acds.Demand, acds.Estimate, acds.Law, acds.load_profile) == (Demand, Estimate, Law, load_profile)
    assert all(getattr(acds, name).__name__ == name for name in acds.__all__)


class Compass(Law):
    def demand(self, estimate: Estimate) -> Demand:
        return Demand((self.authority_Am2[0], 0.0, 0.0), self.cores)


@pytest.mark.parametrize(("name", "dipole_Am2"), [("arc", 2 * 0.00011), ("nadir-1u", 0.05)])
def test_the_law_of_the_first_manual_flies(name, dipole_Am2):
    run = acds.simulate(name, orbits=0.6, law=Compass, settings={"sim.tipoff_deg_s": 0.1})
    assert (
        run.summary.mode_seconds["user"] > 50
    )  # Undamped, the rods soon swing it fast enough for `detumble`.
    assert run.record.crash is None
    assert np.isclose(run.truth.dipole_Am2[:, 0], dipole_Am2, rtol=0.15).sum() >= 5
