"""On synthetic readings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.elements import Elements, Sgp4Orbit
from astro.igrf import field_eci
from flight.estimate.time_recovery import TimeRecovery
from flight.protocol.names import Event

SAVED_UTC_S, CYCLE_S = 1.78e9, 10.0


class Flight:
    """Three orbits of a slowly turning magnetometer, whose clock starts `gap_s` after the last save."""

    def __init__(self, seed, inclination_deg, gap_s):
        random = np.random.default_rng(seed)
        self.orbit = Sgp4Orbit(
            Elements(
                SAVED_UTC_S, random.uniform(14.8, 15.4), 0.001, inclination_deg, *random.uniform(0, 360, 3), 0
            )
        )
        self.utc_at_zero_s, self.times_s = SAVED_UTC_S + gap_s, np.arange(0, 17400, CYCLE_S)
        utc_s = self.utc_at_zero_s + self.times_s
        turn = Rotation.from_rotvec(np.outer(self.times_s, random.normal(0, 1e-3, 3)))
        field_T = turn.apply(field_eci(self.orbit.states(utc_s)[0], utc_s))
        drift_T = random.normal(0, 400e-9, 3) * np.sin(self.times_s / 920 + random.uniform(0, 7))[:, None]
        self.fields_T = field_T * random.normal(1, 0.01, 3) + random.normal(0, 400e-9, 3) + drift_T
        self.fields_T += random.normal(0, 120e-9, field_T.shape)
        self.events, self.cycle = [], 0
        self.recovery = TimeRecovery(lambda event, _: self.events.append(event))
        self.recovery.earliest_s = SAVED_UTC_S

    def fly_until(self, event):
        """The minutes since the boot, or infinity."""
        while self.cycle < len(self.times_s):
            self.recovery.record(self.times_s[self.cycle], tuple(self.fields_T[self.cycle]))
            self.recovery.work(self.orbit, 13)
            self.cycle += 1
            if event in self.events:
                return self.cycle * CYCLE_S / 60
        return np.inf

    @property
    def error_s(self):
        return self.recovery.utc_at_zero_s - self.utc_at_zero_s


@pytest.mark.parametrize("gap_s", [0, 7000, 70000])
@pytest.mark.parametrize("inclination_deg", [51.6, 97.8])
def test_the_time_is_found_within_an_orbit(inclination_deg, gap_s):
    flight = Flight(gap_s, inclination_deg, gap_s)
    assert flight.fly_until(Event.TIME_RECOVERED) < 90
    assert abs(flight.error_s) < 45
    assert not flight.recovery.confirmed


@pytest.mark.parametrize("gap_s", [77000, 80000, 83000])
def test_a_gap_of_nearly_a_day_ends_with_the_right_time(gap_s):
    flight = Flight(gap_s, 97.8, gap_s)
    flight.fly_until(None)
    assert flight.recovery.confirmed
    assert abs(flight.error_s) < 60


def test_a_right_time_is_kept_and_confirmed():
    flight = Flight(1, 90, 5000)
    flight.fly_until(Event.TIME_GIVEN_UP)
    assert (flight.events, flight.recovery.confirmed) == ([Event.TIME_RECOVERED], True)


def test_a_right_time_is_kept_through_a_poor_calibration():
    flight = Flight(1, 90, 5000)
    flight.fields_T = 1.03 * flight.fields_T + 600e-9
    flight.fly_until(Event.TIME_GIVEN_UP)
    assert flight.events == [Event.TIME_RECOVERED]
    assert abs(flight.error_s) < 60


@pytest.mark.parametrize("wrong_by_s", [100, 1500, 5800])
def test_a_wrong_time_is_given_up_for_the_right_one(wrong_by_s):
    flight = Flight(2, 90, 5000)
    flight.recovery.utc_at_zero_s = flight.utc_at_zero_s + wrong_by_s
    assert flight.fly_until(Event.TIME_GIVEN_UP) < 90
    flight.fly_until(Event.TIME_RECOVERED)
    assert abs(flight.error_s) < 45


def test_another_orbits_elements_give_no_answer():
    flight = Flight(3, 90, 5000)
    flight.orbit = Flight(3, 30, 5000).orbit
    assert flight.fly_until(Event.TIME_RECOVERED) == np.inf
