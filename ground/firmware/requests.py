"""The simulator's side of the firmware protocol: each request, and its reply."""

import base64
import math
from collections.abc import Callable, Iterable
from dataclasses import astuple
from typing import TypeVar

import numpy as np

from astro.elements import Elements
from astro.rotations import conjugate, from_rotation_vector, multiply, normalised, to_rotation_vector
from astro.vectors import cross, norm, vec3
from ground.firmware.record import FirmwareRecord
from hal import HardwareError
from mission.profile import Profile
from sim_hal.dynamics import KNOT_S
from sim_hal.spacecraft import SimulatedSpacecraft
from userfiles import did_you_mean

_Device = TypeVar("_Device")
_LONGEST_WAIT_MS = 1e10
_MOST_SAMPLES, _MOST_FILES, _MOST_MODES, _MODE_CHARACTERS = 1000, 1000, 32, 40
_BRAKING_SAMPLES = 400  # The first few hundred show a wrong sign, before it spins the body too fast to tell.
_TUMBLING_RAD_S = math.radians(1.0)
_LONGEST_CARRY_RAD, _SLOW_RAD_S = 0.1, 0.01  # Within this turn, the true attitude is carried on at its rate.
_SETTLING_LAGS = 3.0  # After which a twentieth of a coil's field is left.


class Refusal(Exception):
    """The reply is `!` and this reason."""


def _numbers(words: list[str], count: int, low: float, high: float) -> list[float]:
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if len(values) != count:
        raise Refusal(f"it takes {count} number{'s' * (count > 1)}, with spaces between")
    for value in values:
        if not low <= value <= high:
            raise Refusal(f"out of range: each number is from {low:g} to {high:g}")
    return values


def _whole(word: list[str], allowed: range) -> int:
    (value,) = _numbers(word, 1, allowed[0], allowed[-1])
    if value not in allowed:
        raise Refusal(f"out of range: it takes one of {', '.join(map(str, allowed))}")
    return int(value)


def _fitted(device: _Device | None, name: str) -> _Device:
    if device is None:
        raise Refusal(f"the profile has no {name}")
    return device


class Requests:
    """A method `_on_NAME` answers `@NAME`. Returning nothing replies `ok`."""

    def __init__(
        self,
        spacecraft: SimulatedSpacecraft,
        profile: Profile,
        elements: Elements | None,
        record: FirmwareRecord,
    ) -> None:
        self._spacecraft, self._world, self._hardware = spacecraft, spacecraft.world, spacecraft.hardware
        self._elements, self._record, rods = elements, record, profile.flight.rods
        self._cores = [len(cores) for cores in profile.flight.lpmt.dipoles_by_axis()]
        self._settle_s = _SETTLING_LAGS * max(np.divide(rods.inductance_h, rods.resistance_ohm).tolist())
        self._answers: dict[str, Callable[[list[str]], str | None]] = {
            f"@{name.removeprefix('_on_')}": getattr(self, name)
            for name in dir(self)
            if name.startswith("_on_")
        }
        self._mode_names: set[str] = set()
        self.restart()

    def restart(self) -> None:
        self._booted_s = self.wake_s = self._world.now_s  # The caller moves the world on to `wake_s`.
        self._quiet_from_s, self._format = 0.0, "{:z.0f}".format

    def answer(self, line: str) -> str:
        name, *words = line.split()
        try:
            if (answer := self._answers.get(name)) is None:
                raise Refusal(f"there is no such request.{did_you_mean(name, self._answers)}")
            return answer(words) or "ok"
        except Refusal as refusal:
            reason = f"{name if answer else 'unknown'}: {refusal}"
            self._record.refusals[reason] += 1
            self._record.first_refused.setdefault(reason, line[:60])
            return f"! {refusal}"
        except HardwareError as error:
            return f"! {error}"

    def _on_mag(self, _: list[str]) -> str:
        self._count_read()
        x, y, z = self._hardware.magnetometer.read()
        if not math.isfinite(x + y + z):
            raise HardwareError("the magnetometer " + ("does not answer" if x != x else "has overflowed"))
        return self._told((x, y, z), 1e9)

    def _on_burst(self, words: list[str]) -> str:
        (period_ms,), count = _numbers(words[:1], 1, 1, 10_000), _numbers(words[1:], 1, 1, _MOST_SAMPLES)[0]
        self._count_read()
        samples_T = self._hardware.magnetometer.read_burst(self._world.now_s, period_ms / 1e3, int(count))
        self.wake_s = self._world.now_s
        return self._told(samples_T.ravel().tolist(), 1e9)

    def _count_read(self) -> None:
        disturbed = (
            self._world.now_s < self._quiet_from_s or self._spacecraft.actuators.disturbing_for_s() > 1e-6
        )
        self._record.field_reads += 1
        self._record.disturbed_reads += disturbed

    def _on_gyro(self, _: list[str]) -> str:
        return self._told(_fitted(self._hardware.gyro, "gyro").read(), math.degrees(1e3))

    def _on_light(self, _: list[str]) -> str:
        return self._told(_fitted(self._hardware.light, "light sensors").read(), 1e4)

    def _on_bus(self, _: list[str]) -> str:
        return self._told([self._spacecraft.power.bus_voltage()], 1e3)

    def _on_digits(self, words: list[str]) -> None:
        self._format = f"{{:z.{_whole(words, range(13))}f}}".format

    def _told(self, values: Iterable[float], per_unit: float) -> str:
        return " ".join([self._format(value * per_unit) for value in values])

    def _on_time(self, _: list[str]) -> str:
        return (
            f"{int(1e3 * (self._world.now_s - self._booted_s) + 1e-3)} {int(self._hardware.clock.utc() or 0)}"
        )

    def _on_utc(self, _: list[str]) -> str:
        return self._told([self._hardware.clock.utc() or 0], 1e3)

    def _on_wait(self, words: list[str]) -> None:
        (wait_ms,) = _numbers(words, 1, 0, _LONGEST_WAIT_MS)
        self.wake_s = self._world.now_s + wait_ms / 1e3
        if len(self._record.braking) < _BRAKING_SAMPLES and self._world.stale_s() < 1e-6:
            self._note_braking(wait_ms / 1e3)

    def _note_braking(self, wait_s: float) -> None:
        """What the actuators have just been set to give, beside the dipole that would brake."""
        peek, rate = self._world.peek, vec3(self._world.peek("rate_rad_s"))
        dipole = (
            peek("rod_duty") * peek("rod_dipole_Am2") if self._hardware.rods else peek("actuator_dipole_Am2")
        )
        if dipole.any() and norm(rate) > _TUMBLING_RAD_S and norm(rate) * wait_s < 1:
            self._record.braking.append((vec3(dipole), cross(rate, self._world.field_body_T())))

    def _on_drive(self, words: list[str]) -> None:
        rods, (x, y, z) = _fitted(self._hardware.rods, "rods or coils"), _numbers(words, 3, -1000, 1000)
        rods.drive((x / 1e3, y / 1e3, z / 1e3))
        self._record.largest_drive = max(self._record.largest_drive, abs(x), abs(y), abs(z))
        self._quiet_from_s = (
            math.inf if x or y or z else min(self._quiet_from_s, self._world.now_s + self._settle_s)
        )

    def _on_charging(self, words: list[str]) -> None:
        _fitted(self._hardware.lpmt, "cores").set_charging(bool(_whole(words, range(2))))

    def _on_charged(self, words: list[str]) -> str:
        return str(int(_fitted(self._hardware.lpmt, "cores").charged(_whole(words, range(3)))))

    def _on_fire(self, words: list[str]) -> None:
        bank = _fitted(self._hardware.lpmt, "cores")
        _numbers(words, 3, -math.inf, math.inf)
        axis = _whole(words[:1], range(3))
        bank.fire(axis, _whole(words[1:2], range(self._cores[axis])), _whole(words[2:], range(-1, 2, 2)))

    def _on_short(self, words: list[str]) -> None:
        _fitted(self._hardware.lpmt, "cores").short_coils(bool(_whole(words, range(2))))

    def _on_mode(self, words: list[str]) -> None:
        if len(words) != 1 or len(words[0]) > _MODE_CHARACTERS:
            raise Refusal(f"it takes one word of up to {_MODE_CHARACTERS} characters")
        if len(self._mode_names | {*words}) > _MOST_MODES:
            raise Refusal(f"a run may name {_MOST_MODES} modes")
        self._mode_names.add(words[0])
        if words[0] != self._record.modes[-1][1]:
            self._record.modes.append((self._world.now_s, words[0]))

    def _on_attitude(self, words: list[str]) -> None:
        x, y, z, w = _numbers(words, 4, -1e9, 1e9)
        if not math.hypot(x, y, z, w) > 1e-9:
            raise Refusal("a quaternion cannot be zero")
        errors, now_s = self._record.attitude_errors, self._world.now_s
        if not errors or now_s >= errors[-1][0] + KNOT_S / 2:
            rate_rad_s = norm(vec3(self._world.peek("rate_rad_s")))
            if self._world.stale_s() * max(rate_rad_s, _SLOW_RAD_S) > _LONGEST_CARRY_RAD:
                self._world.read("attitude")
            a, b, c, d = self._world.peek("attitude").tolist()
            since = from_rotation_vector(vec3(self._world.peek("rate_rad_s") * self._world.stale_s()))
            apart = multiply(conjugate(normalised((x, y, z, w))), multiply((a, b, c, d), since))
            errors.append((now_s, to_rotation_vector(apart)))

    def _on_busy(self, words: list[str]) -> None:
        self._record.busy_ms += _numbers(words, 1, 0, _LONGEST_WAIT_MS)

    def _on_elements(self, _: list[str]) -> str:
        if self._elements is None:
            raise HardwareError("no elements are loaded")
        return " ".join(repr(float(value)) for value in astuple(self._elements)[:8])

    def _on_load(self, words: list[str]) -> str:
        data = self._hardware.storage.read(" ".join(words))
        return "none" if data is None else f"ok {base64.b64encode(data).decode()}"

    def _on_store(self, words: list[str]) -> None:
        files = self._spacecraft.storage.files
        try:
            name, data = words[0], base64.b64decode("".join(words[1:]), validate=True)
        except (IndexError, ValueError):
            raise Refusal("it takes a name, and the contents in base64") from None
        if name not in files and len(files) >= _MOST_FILES:
            raise Refusal(f"a run may store {_MOST_FILES} names")
        self._hardware.storage.write(name, data)
