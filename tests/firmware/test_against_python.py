"""The C core flies, and the Python filter and laws are given the same readings and the same dipoles."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from flight.actuators.rods.driver import with_two_rods
from flight.control.detumble import Detumble
from flight.control.law import Setting
from flight.control.sun import SunLaw
from flight.estimate.body_tracker import BodyTracker
from flight.protocol.estimate import Estimate
from flight.protocol.values import Authority, Interval, OwnField
from flight.sensors.field_check import FieldCheck
from flight.sensors.window import observe
from hal import Hardware
from mission.control import Cycle

READ_S = 0.01


class Reference:
    def __init__(self, profile):
        self.profile, self.authority, self.mode = profile, Authority(), None
        self.check, self.tracker = FieldCheck(profile, None), BodyTracker(profile, lambda *_: None)
        self.intervals, self.cycle = [], Cycle(0.25, 1, READ_S)

    def observed(self, readings):
        time_ms, *values = readings
        field, gyro, light = np.divide(values[:3], 1e6), tuple(values[3:6]), tuple(values[6:])
        sensors = self.profile.sensors
        hardware = Hardware(
            clock=SimpleNamespace(monotonic=lambda: time_ms / 1e3),
            magnetometer=SimpleNamespace(read=lambda: field),
            gyro=SimpleNamespace(read=lambda: gyro) if sensors.gyro else None,
            light=SimpleNamespace(read=lambda: light) if sensors.light else None,
            **dict.fromkeys(("radio", "storage", "watchdog")),
        )
        return observe(hardware, self.profile, self.cycle, 0.0, self.check.noise_T, OwnField(), {})

    def step(self, readings, out):
        """Its estimate and its duty, for the mode and the cycle that the core chose."""
        seen, rods = self.observed(readings), self.profile.rods
        motion = self.check.checked(seen, {}).motion
        body = motion and self.tracker.track(seen, motion, None, self.intervals)
        self.cycle = Cycle((out.drive_ms + out.rest_ms) / 1e3, 1, READ_S)
        given = tuple(rods.dipole_at(axis, duty) for axis, duty in enumerate(out.duty))
        self.intervals = [Interval(out.drive_ms / 1e3, given), Interval(out.rest_ms / 1e3, (0.0, 0.0, 0.0))]
        if motion is None:
            return None, np.zeros(3)
        full = np.array(rods.full_drive_Am2())
        most = self.authority.fine_Am2 = self.authority.coarse_Am2 = tuple(
            full * out.drive_ms / 1e3 / self.cycle.period_s
        )
        if out.mode != self.mode:
            self.mode, self.law = (
                out.mode,
                (Detumble, SunLaw)[out.mode](Setting(self.profile, self.authority, None)),
            )
        estimate = Estimate(
            seen.time_s, motion, motion.rate_rad_s, seen.gyro_rad_s, None, None, body, cycle=self.cycle
        )
        self.law.assess(estimate)
        request = self.law.demand(estimate)
        dipole, field_T = request.dipole_Am2, request.field_T
        if field_T and 0 in most:
            dipole = with_two_rods(dipole, field_T, most.index(0))
        shares = np.divide(dipole, most, out=np.zeros(3), where=full > 0)
        wanted = shares / max(1, *np.abs(shares)) * full
        return body, np.array([rods.duty_for(axis, part) for axis, part in enumerate(wanted)])


@pytest.mark.parametrize(
    ("settings", "seconds", "modes"),
    [
        (["modes.plan=detumble", "sim.tipoff_deg_s=17", "sensors.gyro=false"], 500, {0}),
        (
            [
                "sim.tipoff_deg_s=3",
                "calibration.offset_nT=300,-200,100",
                "calibration.light_gains=1,1.02,0.97,1,1,1",
            ],
            3000,
            {0, 1},
        ),
        (
            ["rods.dipole_Am2=0.06,0.06,0", "rods.saturation_Am2=0.07,0.07,0", "sim.tipoff_deg_s=2"],
            2500,
            {0, 1},
        ),
    ],
)
def test_the_two_give_the_same_estimates_and_the_same_duty(core, settings, seconds, modes):
    flown, apart, seen_modes = core(*settings, seed=1), [], set()
    reference = Reference(flown.profile)
    while flown.world.now_s < seconds:
        out = flown.step(readings := flown.read())
        body, duty = reference.step(readings, out)
        assert bool(body and body.trusted) == out.rate_rad_s.any()
        rate, sun = (body.rate_rad_s, body.sun) if body and body.trusted else (out.rate_rad_s, out.sun)
        apart.append(
            [
                math.degrees(math.dist(rate, out.rate_rad_s)),
                math.degrees(math.dist(sun, out.sun)),
                math.dist(duty, out.duty),
            ]
        )
        seen_modes.add(out.mode)
        flown.obey(out)
    assert seen_modes == modes
    assert out.sun.any() == (1 in modes)
    rate_deg_s, sun_deg, duty = np.percentile(apart, 95, axis=0)
    assert (rate_deg_s, sun_deg, duty) == (
        pytest.approx(0, abs=0.005),
        pytest.approx(0, abs=0.1),
        pytest.approx(0, abs=0.01),
    )
