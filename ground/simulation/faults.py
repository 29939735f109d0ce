"""The faults that can be injected into a simulated flight."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from astro.elements import Elements
from astro.vectors import Array, scale, unit, vec3
from flight.program import FlightProgram
from flight.protocol.names import Mode
from flight.protocol.values import Demand
from ground.simulation.wired import WiredComputer
from sim_hal.spacecraft import SimulatedSpacecraft
from userfiles import InputError, dashed, did_you_mean


class Target(Protocol):
    """What a fault can reach of a simulation."""

    spacecraft: SimulatedSpacecraft
    wired: WiredComputer | None
    elements: Elements | None
    start_utc_s: float

    def reset(self) -> None: ...

    def reboot(self, off_s: float) -> None: ...

    def at(self, time_s: float, action: Callable[[], None]) -> None: ...


class OwnTarget(Target, Protocol):
    """One that flies our own program."""

    program: FlightProgram


# Each starts the fault, yields, and then ends it. Its docstring is its help.
_Injector = Callable[[Any], Iterator[None]]


class Injection(NamedTuple):
    name: str
    start_s: float
    duration_s: float | None = None


@contextmanager
def _changed(target: object, name: str, value: Any) -> Iterator[None]:
    """Faults can overlap and end in any order. The newest that remains is the one that acts."""
    layers = vars(target).setdefault(f"_layers_of_{name}", {})
    if not layers:
        layers["healthy"] = getattr(target, name)
    layers[this := object()] = value
    setattr(target, name, value)
    yield
    del layers[this]
    setattr(target, name, next(reversed(layers.values())))
    if len(layers) == 1:
        layers.clear()


def _corrupting(simulation: Target, corrupt: Callable[[Array], Array]) -> Iterator[None]:
    with _changed(simulation.spacecraft.magnetometer, "corrupt", corrupt):
        yield


def _in_actuators(simulation: Target, name: str) -> Iterator[None]:
    actuators = simulation.spacecraft.actuators
    with _changed(actuators, *actuators.faults[name]):
        yield


def magnetometer_stuck(simulation: Target) -> Iterator[None]:
    """it repeats one sample"""
    sample = np.array(simulation.spacecraft.world.sensed_field_T())
    return _corrupting(simulation, lambda samples: np.zeros_like(samples) + sample)


def magnetometer_silent(simulation: Target) -> Iterator[None]:
    """no samples arrive"""
    if wired := simulation.wired:
        wired.board.remove_chip("magnetometer")
        yield
        wired.board.refit_chip("magnetometer")
    else:
        yield from _corrupting(simulation, lambda samples: np.full_like(samples, math.nan))


def magnetometer_spiking(simulation: Target) -> Iterator[None]:
    """one sample in ten is some 30,000 nT out"""
    random = simulation.spacecraft.random
    return _corrupting(
        simulation, lambda s: s + random.normal(0, 3e-5, s.shape) * (random.random((len(s), 1)) < 0.1)
    )


def magnetometer_overflow(simulation: Target) -> Iterator[None]:
    """every sample overflows"""
    return _corrupting(simulation, lambda samples: np.full_like(samples, math.inf))


def magnetometer_scale(simulation: Target) -> Iterator[None]:
    """it reads ten times too high"""
    return _corrupting(simulation, lambda samples: samples * 10)


def magnetometer_weak(simulation: Target) -> Iterator[None]:
    """it reads ten times too low"""
    return _corrupting(simulation, lambda samples: samples / 10)


def offset_step(simulation: Target) -> Iterator[None]:
    """the magnetometer's offset steps by 20,000 nT, in a random direction"""
    world, random = simulation.spacecraft.world, simulation.spacecraft.random
    step_T = scale(unit(vec3(random.normal(size=3))), 2e-5)
    world.add("sensor_bias_T", step_T)
    yield
    world.add("sensor_bias_T", scale(step_T, -1))


def light_dead(simulation: Target) -> Iterator[None]:
    """the +x light sensor stays dark"""
    with _changed(simulation.spacecraft.light, "dead_faces", [0]):
        yield


def horizon_dead(simulation: Target) -> Iterator[None]:
    """horizon sensor 0 gives no edges"""
    with _changed(simulation.spacecraft.horizon, "dead", {0}):
        yield


def core_stuck(simulation: Target) -> Iterator[None]:
    """the large core x2 will not flip, or the x rod is open"""
    return _in_actuators(simulation, "core-stuck")


def vernier_stuck(simulation: Target) -> Iterator[None]:
    """the vernier z4 will not flip"""
    return _in_actuators(simulation, "vernier-stuck")


def capacitor(simulation: Target) -> Iterator[None]:
    """the y capacitor will not charge"""
    return _in_actuators(simulation, "capacitor")


def axis_reversed(simulation: Target) -> Iterator[None]:
    """the z cores, or the y rod, are wired backwards"""
    return _in_actuators(simulation, "axis-reversed")


def low_voltage(simulation: Target) -> Iterator[None]:
    """the bus sags to 85 %"""
    power = simulation.spacecraft.power
    with _changed(power, "bus_V", 0.85 * power.bus_V):
        yield


def utc_unset(simulation: Target) -> Iterator[None]:
    """the computer forgets the time (add a reset, and the flight software does too)"""
    with _changed(simulation.spacecraft.clock, "utc_at_zero_s", None):
        yield


def utc_jump(simulation: Target) -> Iterator[None]:
    """the computer's time jumps 20 minutes ahead"""
    with _changed(simulation.spacecraft.clock, "utc_at_zero_s", simulation.start_utc_s + 1200):
        yield


def elements_stale(simulation: OwnTarget) -> Iterator[None]:
    """the elements become 30 days old, and wrong to match"""
    fresh = simulation.elements
    for elements in (fresh and replace(fresh, epoch_utc_s=fresh.epoch_utc_s - 30 * 86400), fresh):
        simulation.elements = simulation.program.keeper.state.elements = elements
        simulation.program.navigator.set_elements(elements)
        yield


def reset(simulation: Target) -> Iterator[None]:
    """the flight software restarts, and UTC is kept"""
    simulation.reset()
    yield


def reboot(simulation: Target, off_s: float = 0.0) -> Iterator[None]:
    """a reset that loses UTC too, unless board.rtc is set; DURATION is the time spent off"""
    simulation.reboot(off_s)
    yield


def ground_silent(simulation: OwnTarget) -> Iterator[None]:
    """the mode is held at `off`, and the ground was last heard nearly faults.silence_hours ago"""
    program, state = simulation.program, simulation.program.keeper.state
    program.modes.command(Mode.OFF, hold=True)
    state.counter, state.silence_s = max(state.counter, 1), program.profile.faults.silence_hours * 3600 - 600
    yield


def exception(simulation: OwnTarget) -> Iterator[None]:
    """the estimator raises an exception, until a reset"""

    def fail(*_: object) -> None:
        raise RuntimeError("injected")

    with _changed(simulation.program.estimator, "estimate", fail):
        yield


def nan(simulation: OwnTarget) -> Iterator[None]:
    """the control law asks for a dipole of NaN, until a reset"""
    modes = simulation.program.modes
    with _changed(modes, "demand", lambda _: Demand((math.nan, 0.0, 0.0))):
        yield


def disk_full(simulation: Target) -> Iterator[None]:
    """nothing can be written"""
    with _changed(simulation.spacecraft.storage, "full", True):
        yield


FAULTS: dict[str, _Injector] = {
    dashed(injector.__name__): injector
    for injector in (
        *(magnetometer_stuck, magnetometer_silent, magnetometer_spiking, magnetometer_overflow),
        *(magnetometer_scale, magnetometer_weak, offset_step, light_dead, horizon_dead),
        *(core_stuck, vernier_stuck, capacitor, axis_reversed, low_voltage),
        *(utc_unset, utc_jump, elements_stale, reset, reboot, ground_silent, exception, nan, disk_full),
    )
}
OWN_PROGRAM_FAULTS = {
    name for name, each in FAULTS.items() if each.__annotations__["simulation"] is OwnTarget
}


def fault_help() -> str:
    return "\n".join(f"  {name:<23}{injector.__doc__}" for name, injector in FAULTS.items())


def parse_fault(text: str) -> Injection:
    """From NAME@SECONDS, or NAME@SECONDS+DURATION for one that clears. Raises InputError."""
    name, _, when = text.partition("@")
    name = dashed(name.strip())
    if name not in FAULTS:
        raise InputError(f"--fault {text}: there is no such fault.{did_you_mean(name, FAULTS)} See --help.")
    try:
        times_s = [float(part) for part in when.split("+")]
    except ValueError:
        times_s = []
    if not 1 <= len(times_s) <= 2 or not all(0 <= time_s < math.inf for time_s in times_s):
        raise InputError(f"--fault {text}: write it as {name}@SECONDS, or {name}@SECONDS+DURATION.")
    return Injection(name, *times_s)


def inject(simulation: Target, injection: Injection) -> None:
    if injection.name in {"vernier-stuck", "capacitor"} - simulation.spacecraft.actuators.faults.keys():
        raise InputError(f"--fault {injection.name} needs LPMTs, and this profile has rods.")
    if FAULTS[injection.name] is horizon_dead and not simulation.spacecraft.horizon:
        raise InputError(f"--fault {injection.name} needs sensors.horizon, as in the profile dande.")

    def start() -> None:
        injector = FAULTS[injection.name]
        steps = (
            reboot(simulation, injection.duration_s or 0.0) if injector is reboot else injector(simulation)
        )
        next(steps)
        # Scheduled even when it never comes, since dropping the generator would end the fault.
        end_s = injection.start_s + (math.inf if injection.duration_s is None else injection.duration_s)
        simulation.at(end_s, lambda: next(steps, None))

    simulation.at(injection.start_s, start)
