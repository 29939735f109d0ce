"""The flight estimator and its attitude filter, run along a recording."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astro.elements import Elements
from astro.rotations import unrotate
from astro.vectors import ZERO, Array, sub, vec3
from flight.estimate.estimator import Estimator
from flight.estimate.navigator import Navigator
from flight.protocol.names import Event
from flight.protocol.values import DipoleHistory, FieldMotion, Observation
from flight.sensors.timekeeper import Timekeeper
from ground.replay.hardware import Player
from ground.replay.rates import Windows, checked_motion
from ground.replay.recording import FEWEST_SAMPLES


class Attitudes(NamedTuple):
    """A row for each cycle in which the filter ran."""

    time_s: Array
    body_to_eci: Array
    rate_rad_s: Array
    sigma_rad: Array
    residual_T: Array  # Measured less modelled, in body axes, after the update.
    settled: NDArray[np.bool_]


def track(player: Player, elements: Elements, windows: Windows) -> tuple[Attitudes | None, int]:
    """The filter's estimates, unless it never ran, and how often it restarted."""
    recording, clock, history = player.recording, player.hardware.clock, DipoleHistory()
    navigator = Navigator(player.profile, clock, Timekeeper(clock), _ignore)
    navigator.set_elements(elements)
    estimator = Estimator(player.profile, navigator, history, _ignore)
    rows, noted, restarts, started = [], 0, 0, 0
    disproved: list[int] = []
    for seen, motion in _cycles(player, windows):
        while recording.dipole_Am2 is not None and recording.time_s[noted] < seen.time_s:
            history.note(float(recording.time_s[noted]), vec3(recording.dipole_Am2[noted]))
            noted += 1
        estimate = estimator.estimate(seen, motion, wants_attitude=True)
        if (found := estimate.attitude) and estimate.fix:
            residual_T = sub(motion.field_body_T, unrotate(found.body_to_eci, estimate.fix.field_eci_T))
            rows.append(
                (seen.time_s, found.body_to_eci, found.rate_rad_s, found.sigma_rad, residual_T, found.settled)
            )
        else:
            # On the field alone it can settle on a wrong attitude. A replay can see that it later diverged.
            if estimator.tracker.restarts > restarts:
                disproved += range(started, len(rows))
            restarts, started = estimator.tracker.restarts, len(rows)
    if not rows:
        return None, restarts
    attitudes = Attitudes(*map(np.array, zip(*rows, strict=True)))
    attitudes.settled[disproved] = False
    # Flight stays settled through some doubt, so as not to let go of the body. A replay has no such need.
    attitudes.settled[np.degrees(3 * attitudes.sigma_rad.max(axis=1)) > player.profile.filter.settled_deg] = (
        False
    )
    return attitudes, restarts


def _cycles(player: Player, windows: Windows) -> Iterator[tuple[Observation, FieldMotion]]:
    """A quiet window as long as the profile's. If that holds too few samples, each row stands for one."""
    recording, cycle = player.recording, player.profile.cycle
    count = round(cycle.window_s / recording.period_s)
    starts_s = recording.time_s[:: max(1, round(cycle.period_s / recording.period_s))]
    rates_rad_s = np.column_stack([np.interp(starts_s, windows.time_s, w) for w in windows.rate_rad_s.T])
    for start_s, rate_rad_s in zip(starts_s.tolist(), rates_rad_s, strict=True):
        seen = player.observe(start_s, count if count >= FEWEST_SAMPLES else 1, {})
        if seen.samples_T is None or seen.time_s > recording.time_s[-1]:
            continue
        if count >= FEWEST_SAMPLES:
            if checked := checked_motion(player, seen.samples_T, {}):
                yield seen, checked[1]
        elif (field_T := vec3(seen.samples_T[0])) != ZERO:
            yield seen, FieldMotion(field_T, vec3(rate_rad_s), sees_spin_about_field=False)


def _ignore(event: Event, text: str) -> None:
    """The tracker counts its own restarts, and the position has one source."""
