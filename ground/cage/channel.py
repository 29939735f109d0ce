"""A signed current from a one-way supply and a relay."""

from ground.cage.description import Axis, Control
from ground.cage.rig import Relay, Supply, current_after_falling
from hal import Clock, HardwareError

_CURRENT_TOLERANCE, _STRIKES = 0.1, 3


class Channel:
    def __init__(
        self, name: str, axis: Axis, control: Control, supply: Supply, relay: Relay | None, clock: Clock
    ) -> None:
        self.name, self._axis, self._control = name, axis, control
        self._supply, self._relay, self._clock = supply, relay, clock
        self.lowest_A, self.highest_A = axis.range_A
        self.current_A = 0.0
        self.reversals = self._strikes = 0
        self._sign = 1.0

    def start(self) -> None:
        self._supply.start(self._axis.max_voltage_V)
        self._set_polarity(1.0)

    def drive(self, wanted_A: float) -> None:
        """The nearest current that the limits, the hysteresis and the supply's resolution allow."""
        wanted_A = min(max(wanted_A, self.lowest_A), self.highest_A)
        if wanted_A * self._sign < -self._control.relay_hysteresis_A:
            self._set_polarity(-self._sign)
            self.reversals += 1
        step_A = self._axis.current_step_A
        size_A = round(max(0.0, wanted_A * self._sign) / step_A) * step_A
        if size_A != abs(self.current_A):
            self._supply.set_current(size_A)
            self.current_A = size_A * self._sign

    def check(self) -> None:
        """Raises HardwareError if the current keeps differing from its setting."""
        set_A, measured_A = abs(self.current_A), self._supply.measure_current()
        allowed_A = _CURRENT_TOLERANCE * set_A + 5 * self._control.zero_current_A
        self._strikes = self._strikes + 1 if abs(measured_A - set_A) > allowed_A else 0
        if self._strikes >= _STRIKES:
            raise HardwareError(
                f"the {self.name} supply is set to {set_A:.3f} A and gives {measured_A:.3f} A. "
                "Look for a tripped supply, an open coil, or too low a max_voltage_V."
            )

    def _set_polarity(self, sign: float) -> None:
        if self._relay is None:
            return
        self._supply.set_current(0.0)
        self.current_A = 0.0
        clock, zero_A = self._clock, self._control.zero_current_A
        if abs(flowing_A := current_after_falling(self._supply, clock, zero_A)) > zero_A:
            raise HardwareError(
                f"the {self.name} supply still reads {flowing_A:.3f} A, so its relay was not moved. "
                "If that is the meter's offset, raise control.zero_current_A."
            )
        self._relay(sign < 0)
        self._sign = sign
        clock.sleep_until(clock.monotonic() + self._control.relay_s)
