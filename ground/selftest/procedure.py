"""The order of the test, and its promise to leave the cores neutral and the outputs low."""

from collections.abc import Callable
from functools import partial

import numpy as np

from astro.vectors import ZERO, vec3
from ground.selftest.advice import judge
from ground.selftest.diagnosis import STRAIGHT
from ground.selftest.findings import Report, Status
from ground.selftest.pulsing import CorePulser, rod_round
from ground.selftest.responses import MOST_ROUNDS, Meter, Response, expected_responses, needs_another_round
from ground.selftest.sensors import (
    check_converter,
    check_field,
    check_gyro,
    check_horizon,
    check_magnetometer,
)
from hal import HardwareError, TorqueRods
from hal.buses import Buses
from hal.drivers import Devices, open_devices
from mission.profile import Profile

__all__ = ["run_selftest"]


def run_selftest(
    buses: Buses,
    profile: Profile,
    progress: Callable[[str], None] = lambda _: None,
    interrupted: Callable[[], bool] = lambda: False,
) -> Report:
    """Raises HardwareError if the pins cannot be had, and KeyboardInterrupt once `interrupted` is true."""
    with open_devices(buses, profile.board, profile.flight) as devices:
        return _Procedure(buses, profile, devices, progress, interrupted).run()


class _Procedure:
    def __init__(
        self,
        buses: Buses,
        profile: Profile,
        devices: Devices,
        progress: Callable[[str], None],
        interrupted: Callable[[], bool],
    ) -> None:
        self._buses, self._profile, self._devices = buses, profile, devices
        self._progress, self._interrupted = progress, interrupted
        self._meter = Meter(devices.magnetometer, buses.clock)
        self._report = Report()

    def run(self) -> Report:
        devices, report = self._devices, self._report
        self._tick("finding the chips")
        check_converter(report, self._buses, self._profile)
        if devices.gyro:
            check_gyro(report, devices.gyro)
        if devices.horizon:
            check_horizon(report, devices.horizon)
        cores = CorePulser(devices.lpmt, self._buses.clock, self._profile) if devices.lpmt else None
        try:
            if cores:
                self._test_cores(cores)
            elif devices.rods:
                self._test_rods(devices.rods)
        except HardwareError as error:
            report.add(
                "test cut short", Status.FAIL, str(error), "Look for a loose wire or a sagging supply."
            )
        finally:
            if cores and not cores.neutral:
                self._leave_neutral(cores)
        if not report.passed:
            report.calibration.clear()
        return report

    def _test_cores(self, cores: CorePulser) -> None:
        cores.check_capacitors(self._report, partial(self._tick, "timing the capacitors"))
        cores.neutralise(partial(self._tick, "making the cores neutral"))
        if responses := [response for response in self._prepare() if response.axis in cores.axes]:
            cores.make_negative(partial(self._tick, "making the cores negative"))
            self._measure(responses, partial(cores.round, self._meter, responses), tuple(cores.emptied))
            if self._report.passed:
                self._report.calibration["core_field_nT"] = [vec3(r.field_nT) for r in responses]

    def _test_rods(self, rods: TorqueRods) -> None:
        if responses := self._prepare():
            self._measure(
                responses, partial(rod_round, rods, self._profile, self._meter, responses), STRAIGHT
            )
            if self._report.passed:
                fields = {r.axis: vec3(np.divide(r.field_nT, r.dipole_Am2)) for r in responses}
                self._report.calibration["rod_field_nT_per_Am2"] = [
                    fields.get(axis, ZERO) for axis in range(3)
                ]

    def _prepare(self) -> list[Response]:
        """The actuators to measure: none, unless the magnetometer can."""
        self._tick("testing the magnetometer")
        flight = self._profile.flight
        found = check_magnetometer(self._report, self._devices.magnetometer)
        noise_nT = check_field(self._report, self._meter, flight) if found else None
        if noise_nT is None:
            self._report.add("actuators", Status.SKIPPED, "they cannot be measured without the magnetometer")
            return []
        return expected_responses(flight, noise_nT)

    def _measure(
        self,
        responses: list[Response],
        one_round: Callable[[Callable[[], None]], None],
        emptied: tuple[int, ...],
    ) -> None:
        for number in range(1, MOST_ROUNDS + 1):
            one_round(partial(self._tick, f"pulsing, round {number} of 2 to {MOST_ROUNDS}"))
            if not needs_another_round(responses):
                break
        self._report.findings += judge(responses, self._profile, emptied)

    def _leave_neutral(self, cores: CorePulser) -> None:
        try:
            cores.neutralise(partial(self._progress, "leaving the cores neutral; please wait"))
        except HardwareError as error:
            self._report.add("neutral cores", Status.FAIL, str(error), "Mend that, and run the test again.")

    def _tick(self, stage: str) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        self._progress(stage)
