"""Works the rods, records their steps at the magnetometer, and knows what can be wrong with their wiring."""

from collections.abc import Iterator

import numpy as np

from astro.dipole import along_axis
from astro.vectors import Array, Vec3, vec3
from ground.selftest.diagnosis import STRAIGHT, Diagnosis, Verdict
from ground.selftest.findings import Finding, Report, Status
from ground.selftest.pins import crossed_axes, pins
from ground.selftest.responses import Meter, Response, Tick, rounds
from hal.drivers import RodBridges
from hal.drivers.drv2605 import Drv2605
from mission.profile import Profile
from mission.spacecraft import AXES

_STRONGEST_FIELD_NT = 50_000.0


class RodPulser:
    one_way_mistakes = 1.0  # Each direction has its own pin.
    has_select_lines = False

    def __init__(self, rods: RodBridges | Drv2605, profile: Profile) -> None:
        self._rods, self._table, self._board = rods, profile.flight.rods, profile.board
        self._coils = self._table.coils()

    def prepare(self, report: Report, tick: Tick) -> None:
        """A rod remembers nothing."""

    def finish(self, report: Report, progress: Tick) -> None:
        """Each round ends with the rods off."""

    def expected(self, noise_nT: float) -> list[Response]:
        """Each coil that has a driver of its own; otherwise each axis."""
        table, responses = self._table, []
        fields_T = table.fields_T_per_Am2()
        each = [
            (f"rod {AXES[axis]}", axis, 0, 1.0, fields_T[axis]) for axis in range(3) if table.has_axis(axis)
        ]
        if isinstance(self._rods, Drv2605):
            each = [
                (c.name, c.axis, c.slot, self._share(c.axis, c.slot), c.field_T_per_Am2) for c in self._coils
            ]
        for name, axis, slot, share, field_T in each:
            per_Am2 = 1e9 * np.array(field_T)
            dipole_Am2 = min(
                share * table.dipole_at(axis, 1.0), _STRONGEST_FIELD_NT / float(np.linalg.norm(per_Am2))
            )
            responses.append(Response(name, axis, slot, dipole_Am2, per_Am2 * dipole_Am2, noise_nT, 1))
        return responses

    def measure(self, meter: Meter, responses: list[Response], tick: Tick) -> None:
        """Each drive is read between two readings with the rod off, which cancels a steady drift."""

        def field_nT(response: Response, sign: int) -> Array:
            place = (response.axis, response.slot)
            duty = self._table.duty_for(response.axis, sign * response.dipole_Am2 / self._share(*place))
            if isinstance(self._rods, Drv2605):
                self._rods.drive_coils([duty * ((coil.axis, coil.slot) == place) for coil in self._coils])
            else:
                self._rods.drive(along_axis(response.axis, duty))
            meter.clock.sleep_until(meter.clock.monotonic() + self._table.settle_s)
            return meter.mean_nT(response.samples)

        for stage in rounds(responses):
            for response in responses:
                tick(stage)
                before, positive, between, negative, after = (field_nT(response, s) for s in (0, 1, 0, -1, 0))
                response.record(positive - (before + between) / 2, negative - (between + after) / 2)

    def calibration(self, responses: list[Response]) -> dict[str, list[Vec3]]:
        fields = np.zeros((3, 3))
        for each in responses:
            fields[each.axis] += self._share(each.axis, each.slot) * each.field_nT / each.dipole_Am2
        return {"rod_field_nT_per_Am2": [vec3(field) for field in fields]}

    def settings(self, responses: list[Response], diagnosis: Diagnosis) -> Iterator[Finding]:
        """The signs and strengths that were seen, if each coil was worked alone and nothing else is wrong."""
        seen = [diagnosis.verdicts.get(each.name) for each in responses]
        if len(responses) != len(self._coils) or diagnosis.turned or diagnosis.driven != STRAIGHT:
            return
        if not set(seen) <= {Verdict.GOOD, Verdict.REVERSED, Verdict.WRONG_SIZE}:
            return
        ratios = [
            each.field_nT @ each.expected_nT / (each.expected_nT @ each.expected_nT) for each in responses
        ]
        coils = list(zip(self._coils, ratios, strict=True))
        signs = [coil.sign * int(np.sign(ratio)) for coil, ratio in coils]
        yield Finding("signs seen", Status.NOTE, f"rods.coil_signs = {signs}")
        strengths = [float(f"{coil.dipole_Am2 * abs(ratio):.3g}") for coil, ratio in coils]
        if not self._table.coil_axes:
            strengths = [strengths.pop(0) if self._table.has_axis(axis) else 0.0 for axis in range(3)]
        key = "coil_Am2" if self._table.coil_axes else "dipole_Am2"
        caution = "These are only as good as the positions: 3 % in distance is 10 % in strength."
        yield Finding("strengths seen", Status.NOTE, f"rods.{key} = {strengths}", caution)

    def crossing_mistakes(self, driven: tuple[int, ...]) -> float:
        return driven != STRAIGHT

    def crossings(self, driven: tuple[int, ...]) -> Iterator[Finding]:
        crossed, detail = crossed_axes(driven, "{} drives {}")
        if crossed:
            advice = f"Uncross them: check {self._drivers(crossed)}, and the rods' leads."
            yield Finding("rod pins", Status.FAIL, detail, advice)

    def all_reversed(self) -> Finding | None:
        """No one wire reverses every rod."""

    def shared_parts(self) -> str:
        if isinstance(self._rods, Drv2605):
            return "the faces' supply and ground"
        return "the H-bridges' supply, ground and enable"

    def wires_and_keys(self, response: Response) -> tuple[str, str]:
        keys = (
            "coil_positions_mm, rods.coil_Am2" if self._table.coil_axes else "positions_mm, rods.dipole_Am2"
        )
        return self._drivers([response.axis], response.slot), f"rods.{keys} and the supply"

    def axis_wires(self, axis: int) -> str:
        return self._drivers([axis])

    def _share(self, axis: int, slot: int) -> float:
        """Of its axis's dipole, that one driver gives."""
        if not isinstance(self._rods, Drv2605):
            return 1.0
        return self._table.coils_on(axis)[slot].dipole_Am2 / self._table.dipole_Am2[axis]

    def _drivers(self, axes: list[int], slot: int | None = None) -> str:
        if not isinstance(self._rods, Drv2605):
            return " and ".join(
                pins(self._board, key, axes) for key in ("rod_forward_pins", "rod_reverse_pins")
            )
        wired = zip(self._coils, self._board.coil_channels, strict=True)
        channels = [
            str(channel) for coil, channel in wired if coil.axis in axes and slot in (None, coil.slot)
        ]
        return f"the DRV2605 on channel {' and '.join(channels)} (board.coil_channels)"
