"""The order of the test, and its promise to leave the cores neutral and the outputs low."""

from collections.abc import Callable

from ground.selftest.advice import Pulser, judge
from ground.selftest.cores import CorePulser
from ground.selftest.findings import Report, Status
from ground.selftest.responses import Meter, Response
from ground.selftest.rods import RodPulser
from ground.selftest.sensors import (
    check_converter,
    check_faces,
    check_field,
    check_gyro,
    check_horizon,
    check_magnetometer,
)
from hal import HardwareError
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
        self._report, self._faces_answer = Report(), True

    def run(self) -> Report:
        devices, report = self._devices, self._report
        self._tick("finding the chips")
        check_converter(report, self._buses, self._profile)
        self._faces_answer = check_faces(report, devices, self._profile)
        if devices.gyro:
            check_gyro(report, devices.gyro)
        if devices.horizon:
            check_horizon(report, devices.horizon)
        if devices.lpmt:
            self._test_actuators(CorePulser(devices.lpmt, self._buses.clock, self._profile))
        elif devices.rods:
            self._test_actuators(RodPulser(devices.rods, self._profile))
        if not report.passed:
            report.calibration.clear()
        return report

    def _test_actuators(self, pulser: Pulser) -> None:
        report = self._report
        try:
            pulser.prepare(report, self._tick)
            if responses := self._measurable(pulser):
                pulser.measure(self._meter, responses, self._tick)
                report.findings += judge(responses, self._profile.board, pulser)
                if report.passed:
                    report.calibration |= pulser.calibration(responses)
        except HardwareError as error:
            report.add(
                "test cut short", Status.FAIL, str(error), "Look for a loose wire or a sagging supply."
            )
        finally:
            pulser.finish(report, self._progress)

    def _measurable(self, pulser: Pulser) -> list[Response]:
        """The actuators to measure: none, unless the magnetometer can."""
        self._tick("testing the magnetometer")
        flight = self._profile.flight
        found = check_magnetometer(self._report, self._devices.magnetometer)
        noise_nT = check_field(self._report, self._meter, flight) if found else None
        if noise_nT is None:
            self._report.add("actuators", Status.SKIPPED, "they cannot be measured without the magnetometer")
            return []
        if not self._faces_answer:
            self._report.add("actuators", Status.SKIPPED, "mend the faces first")
            return []
        return pulser.expected(noise_nT)

    def _tick(self, stage: str) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        self._progress(stage)
