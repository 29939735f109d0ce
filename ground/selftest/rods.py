"""Works the rods, records their steps at the magnetometer, and knows what can be wrong with their wiring."""

from collections.abc import Iterator

import numpy as np

from astro.dipole import along_axis
from astro.vectors import ZERO, Array, Vec3, scale, vec3
from ground.selftest.diagnosis import STRAIGHT
from ground.selftest.findings import Finding, Report, Status
from ground.selftest.pins import crossed_axes, pins
from ground.selftest.responses import Meter, Response, Tick, field_nT_per_Am2, rounds
from hal import TorqueRods
from mission.profile import Profile

_STRONGEST_FIELD_NT = 50_000.0


class RodPulser:
    one_way_mistakes = 1.0  # Each direction has its own pin.

    def __init__(self, rods: TorqueRods, profile: Profile) -> None:
        self._rods, self._table, self._board = rods, profile.flight.rods, profile.board

    def prepare(self, report: Report, tick: Tick) -> None:
        """A rod remembers nothing."""

    def finish(self, report: Report, progress: Tick) -> None:
        """Each round ends with the rods off."""

    def expected(self, noise_nT: float) -> list[Response]:
        responses = []
        for name, (axis, slot) in self._table.places().items():
            per_Am2 = field_nT_per_Am2(axis, scale(self._table.positions_mm[axis], 1e-3))
            dipole_Am2 = min(
                self._table.dipole_at(axis, 1.0), _STRONGEST_FIELD_NT / float(np.linalg.norm(per_Am2))
            )
            responses.append(Response(name, axis, slot, dipole_Am2, per_Am2 * dipole_Am2, noise_nT, 1))
        return responses

    def measure(self, meter: Meter, responses: list[Response], tick: Tick) -> None:
        """Each drive is read between two readings with the rod off, which cancels a steady drift."""

        def field_nT(response: Response, sign: int) -> Array:
            duty = self._table.duty_for(response.axis, sign * response.dipole_Am2)
            self._rods.drive(along_axis(response.axis, duty))
            meter.clock.sleep_until(meter.clock.monotonic() + self._table.settle_s)
            return meter.mean_nT(response.samples)

        for stage in rounds(responses):
            for response in responses:
                tick(stage)
                before, positive, between, negative, after = (field_nT(response, s) for s in (0, 1, 0, -1, 0))
                response.record(positive - (before + between) / 2, negative - (between + after) / 2)

    def calibration(self, responses: list[Response]) -> dict[str, list[Vec3]]:
        fields = {r.axis: vec3(np.divide(r.field_nT, r.dipole_Am2)) for r in responses}
        return {"rod_field_nT_per_Am2": [fields.get(axis, ZERO) for axis in range(3)]}

    def crossing_mistakes(self, driven: tuple[int, ...]) -> float:
        return driven != STRAIGHT

    def crossings(self, driven: tuple[int, ...]) -> Iterator[Finding]:
        crossed, detail = crossed_axes(driven, "{} drives {}")
        if crossed:
            advice = f"Uncross them: check {self._bridges(crossed)}, and the rods' leads."
            yield Finding("rod pins", Status.FAIL, detail, advice)

    def all_reversed(self) -> Finding | None:
        """No one wire reverses every rod."""

    def shared_parts(self) -> str:
        return "the H-bridges' supply, ground and enable"

    def wires_and_keys(self, response: Response) -> tuple[str, str]:
        return self._bridges([response.axis]), "rods.positions_mm, rods.dipole_Am2 and the supply"

    def _bridges(self, axes: list[int]) -> str:
        return " and ".join(pins(self._board, key, axes) for key in ("rod_forward_pins", "rod_reverse_pins"))
