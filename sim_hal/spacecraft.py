"""A whole simulated spacecraft, from a profile and a seed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from astro.orbit import Orbit
from astro.timescales import parse_utc
from hal import Hardware
from mission.aim import Aim
from mission.profile import Profile
from sim_hal.circuits import Circuit, LpmtCircuit, RodCircuit
from sim_hal.dispersions import Body, draw_body, draw_orbit, streams
from sim_hal.environment import Environment
from sim_hal.horizon import SimHorizonSensors
from sim_hal.lpmt import SimLpmtBank
from sim_hal.physics import OWN_PHYSICS, classes_for
from sim_hal.platform import MemoryStorage, SimClock, SimPower, SimRadio, SimWatchdog
from sim_hal.rods import SimRods
from sim_hal.sensors import SimAttitudeSensor, SimGyro, SimLightSensors, SimMagnetometer
from userfiles import InputError


class SimulatedSpacecraft:
    """`hardware` is for the flight software. The rest is truth, for the ground's eyes only."""

    actuators: SimRods | SimLpmtBank
    circuit: Callable[..., Circuit]  # Makes what stands between the pins and the actuators.

    def __init__(
        self,
        profile: Profile,
        seed: int,
        orbit: Orbit | None = None,
        start_utc_s: float | None = None,
        keep_log: bool = True,
        aim: Aim | None = None,
        physics: str = OWN_PHYSICS,
    ) -> None:
        profile, stream = replace(profile, sim=profile.sim.as_flown()), streams(seed)
        self.body, environment = draw_truth(profile, seed, orbit, start_utc_s, aim, physics)
        world_class, start_utc_s = classes_for(physics, profile)[1], environment.start_utc_s
        self.world = world = world_class(self.body, environment, keep_log)
        self.clock, self.radio, self.storage = SimClock(world), SimRadio(), MemoryStorage()
        error_s, drift_ppm = (
            stream("clock").normal(0, (profile.sim.clock_error_s, profile.sim.clock_drift_ppm)).tolist()
        )
        self.clock.utc_at_zero_s, self.clock.drift = start_utc_s + error_s, drift_ppm / 1e6
        lpmt = rods = None
        if profile.flight.has_rods:
            self.actuators = self.rods = rods = SimRods(world, profile, stream("rods"))
            self.circuit = partial(RodCircuit, rods=rods)
        else:
            self.actuators = self.lpmt = lpmt = SimLpmtBank(world, profile, stream("cores"))
            self.circuit = partial(LpmtCircuit, bank=lpmt)
        self.magnetometer = SimMagnetometer(world, profile, stream, self.actuators.disturbing_for_s)
        self.light = SimLightSensors(world, profile, stream)
        self.power, self.watchdog = SimPower(profile.sim.bus_V), SimWatchdog(world)
        self.random = stream("other")
        sensors = profile.flight.sensors
        self.horizon = SimHorizonSensors(world, profile, stream("horizon")) if sensors.horizon else None
        self.hardware = Hardware(
            clock=self.clock,
            magnetometer=self.magnetometer,
            light=self.light if sensors.light else None,
            gyro=SimGyro(world, profile, stream("gyro")) if sensors.gyro else None,
            attitude=SimAttitudeSensor(world) if sensors.ideal_attitude else None,
            horizon=self.horizon,
            power=self.power,
            lpmt=lpmt,
            rods=rods,
            radio=self.radio,
            storage=self.storage,
            watchdog=self.watchdog,
            random_bytes=stream("sessions").bytes,
        )


def draw_truth(
    profile: Profile,
    seed: int,
    orbit: Orbit | None = None,
    start_utc_s: float | None = None,
    aim: Aim | None = None,
    physics: str = OWN_PHYSICS,
) -> tuple[Body, Environment]:
    """The body and the surroundings that this seed flies."""
    profile, stream = replace(profile, sim=profile.sim.as_flown()), streams(seed)
    if start_utc_s is None:
        start_utc_s = _midnight(profile) + round(stream("time").uniform(0, 86400))
    orbit = orbit or draw_orbit(profile.flight.orbit, start_utc_s, stream("orbit"))
    environment = classes_for(physics, profile)[0](
        orbit, start_utc_s, profile.sim, stream("environment"), air_random=stream("air")
    )
    return draw_body(profile, aim or Aim(profile.flight.modes.target_deg), environment, stream), environment


def _midnight(profile: Profile) -> float:
    try:
        return parse_utc(profile.sim.date)
    except InputError as error:
        raise InputError(f"sim.date: {error}") from None
