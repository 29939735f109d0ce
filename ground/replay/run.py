"""One replay, from a recording to its estimates and what to make of them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from astro.elements import Elements, Sgp4Orbit, staleness_warning
from astro.igrf import coverage_warning, field_eci
from astro.vectors import Array, vec3
from flight.protocol.names import Fault
from ground.replay import sensor
from ground.replay.attitude import Attitudes, track
from ground.replay.gyro import gyro_warnings
from ground.replay.hardware import Player
from ground.replay.rates import Windows, completed, fit_windows, without_glitches
from ground.replay.recording import FEWEST_SAMPLES, Recording
from ground.tables.units import EARTH_FIELD_T
from mission.flight_profile import FlightProfile
from mission.rules import swing_factor
from mission.spacecraft import Calibration
from userfiles import InputError
from userfiles.figures import rounded

_MODEL_STEP_S = 10.0
_NEGLIGIBLE_OFFSET = 0.03  # Of the field. An estimate from the log is no better than this.
_SLOW_DEG_S, _SLOWER_THAN_ORBIT_DEG_S = 1.0, 0.1
_LARGE_RESIDUAL = 0.1
_NOTABLE_SHARE = 0.1
_FEW_SAMPLES = 12
_RIPPLE_T, _RIPPLE_SHARE = 3e-6, 0.04  # More would also refuse a true spin about an axis near the field.


@dataclass(frozen=True)
class Replay:
    recording: Recording
    noise_T: float
    calibration: Calibration
    offset_source: str  # "calibration", "estimated" or "none".
    strength_T: Array  # Of each corrected sample.
    model_T: Array | None  # IGRF's strength at each sample.
    windows: Windows
    attitudes: Attitudes | None
    restarts: int
    notes: list[str]
    warnings: list[str]

    @property
    def mean_rate_deg_s(self) -> Array:
        return np.degrees(np.average(self.windows.rate_rad_s, axis=0, weights=self.windows.duration_s))


def replay(
    recording: Recording,
    profile: FlightProfile,
    calibration: Calibration | None = None,
    elements: Elements | None = None,
) -> Replay:
    """The profile's own calibration is not applied: flight telemetry has already been through it."""
    notes, warnings = list(recording.notes), list[str]()
    model_T = _model_strength_T(recording, elements, warnings) if elements else None
    noise_T, source = sensor.noise_T(recording), "calibration"
    if calibration is None:
        offset_T = _estimated_offset_T(recording, model_T, noise_T, notes)
        calibration = Calibration(offset_nT=vec3(offset_T * 1e9))
        source = "estimated" if offset_T.any() else "none"
    matrix = np.array(calibration.matrix)
    corrected_T = (recording.field_T - np.array(calibration.offset_nT) / 1e9) @ matrix.T
    noise_nT = noise_T * 1e9 * float(np.linalg.norm(matrix)) / math.sqrt(3)
    profile = replace(
        profile,
        calibration=calibration,
        sensors=replace(profile.sensors, magnetometer_noise_nT=noise_nT, ideal_attitude=False),
        position=replace(profile.position, source="elements"),
    )
    if "filter.fastest_deg_s" in profile.derived:
        # A log does not say just when the dipole changed, so the filter needs a slower body than in flight.
        profile.filter = replace(profile.filter, fastest_deg_s=swing_factor(profile))

    faults = Counter[Fault]()
    if (fitted := fit_windows(Player(recording, profile), faults)) is None:
        raise InputError(
            f"{recording.name}: no stretch has {FEWEST_SAMPLES} usable samples about "
            f"{rounded(recording.period_s)} s apart. Check the time and field columns."
        )
    windows, attitudes, restarts = without_glitches(completed(fitted)), None, 0
    if left_out := len(fitted.time_s) - len(windows.time_s):
        notes.append(
            f"Windows left out because no steady spin fits them: {left_out:,} of {len(fitted.time_s):,}."
        )
    _check_explained(recording, windows, noise_T)
    if recording.time_doubt:
        if (
            not elements
            and np.degrees(np.median(np.linalg.norm(windows.rate_rad_s, axis=1))) < _SLOWER_THAN_ORBIT_DEG_S
        ):
            raise InputError(f"{recording.name}: the field would hardly turn. {recording.time_doubt}")
        warnings.append(recording.time_doubt)
    if elements:
        attitudes, restarts = _filtered(Player(recording, profile), elements, windows, notes)
    if restarts:
        warnings.append(
            f"the attitude filter diverged (restarts: {restarts}), so it may be wrong even where it has settled. "
            "Check that --profile has this satellite's inertia."
        )
    if attitudes:
        windows = _with_filter_rates(windows, attitudes)
    notes += [
        f"Windows in which the flight checks saw {fault.label}: {count:,}." for fault, count in faults.items()
    ]
    strength_T = np.linalg.norm(corrected_T, axis=1)
    warnings += gyro_warnings(recording, windows)
    warnings += _rate_warnings(recording, windows, faults) + _strength_warnings(
        recording, strength_T, model_T
    )
    return Replay(
        recording,
        noise_T,
        calibration,
        source,
        strength_T,
        model_T,
        windows,
        attitudes,
        restarts,
        notes,
        warnings,
    )


def _check_explained(recording: Recording, windows: Windows, noise_T: float) -> None:
    """Raises InputError unless turning at these rates would give these samples."""
    speed_deg_s = np.degrees(np.median(np.linalg.norm(windows.rate_rad_s, axis=1)))
    field_T = recording.field_T
    swings_T = np.linalg.norm(field_T - np.median(field_T, axis=0), axis=1)
    swing_T, whole_T = np.quantile(swings_T, 0.9), np.median(np.linalg.norm(field_T, axis=1))
    turns = (
        speed_deg_s * windows.duration_s.sum() > 360
    )  # Far enough to have moved the field, if it were real.
    small = swing_T < (_RIPPLE_T if recording.has_units else _RIPPLE_SHARE * whole_T)
    unfitted = np.average(windows.misfits & ~windows.erratic, weights=windows.duration_s) > 0.5
    if speed_deg_s > _SLOW_DEG_S and ((turns and small) or unfitted):
        raise InputError(
            f"{recording.name}: the field only ripples, by {rounded(swing_T / recording.tesla_per_unit, 2)} "
            f"{recording.units}, as from mains hum or a motor, and that gives no rate. "
            "Log away from them, with the spin axis off the field."
            + " If the offset dwarfs the field, give --units."
            * (not recording.has_units)
        )
    if recording.within_bursts:
        moved_T, step_s = recording.within_bursts
        expected_T = step_s * np.median(np.linalg.norm(np.cross(windows.rate_rad_s, windows.field_T), axis=1))
        if moved_T > 1.3 * expected_T + 4 * noise_T:
            raise InputError(
                f"{recording.name}: the field moves faster within a burst than from one to the next, so the spin "
                f"aliases. Take {FEWEST_SAMPLES} or more samples in each burst."
            )


def _model_strength_T(recording: Recording, elements: Elements, warnings: list[str]) -> Array:
    if recording.start_utc_s is None:
        raise InputError(f"{recording.name}: an orbit needs dates. Give the first row's with --start UTC.")
    steps = np.unique(recording.time_s // _MODEL_STEP_S)
    knots_s = np.union1d(steps, steps + 1) * _MODEL_STEP_S
    utc_s = recording.start_utc_s + knots_s
    farthest_s = float(utc_s[np.abs(utc_s - elements.epoch_utc_s).argmax()])
    warnings += filter(None, (staleness_warning(elements, farthest_s), coverage_warning(farthest_s)))
    field_T = field_eci(Sgp4Orbit(elements).states(utc_s)[0], utc_s)
    strength_T: Array = np.interp(recording.time_s, knots_s, np.linalg.norm(field_T, axis=1))
    return strength_T


def _estimated_offset_T(
    recording: Recording, model_T: Array | None, noise_T: float, notes: list[str]
) -> Array:
    offset_T, shown = sensor.offset_from_turning_T(recording, noise_T)
    how = "the way the field turns"
    if model_T is not None:
        against_T, directions = sensor.offset_from_strength_T(recording, model_T, noise_T)
        misfits_T = [np.median(abs(_strength(recording, o) - model_T)) for o in (against_T, offset_T, 0.0)]
        if misfits_T[0] < misfits_T[1] and directions >= shown:
            offset_T, shown, how = against_T, directions, "IGRF's strength"
        if misfits_T[2] < min(misfits_T[:2]) and misfits_T[2] < _NEGLIGIBLE_OFFSET * model_T.mean():
            offset_T = np.zeros(3)
    if not shown:
        notes.append("No calibration was given, and the field turns too little to show an offset.")
        return np.zeros(3)
    if np.linalg.norm(offset_T) < _NEGLIGIBLE_OFFSET * np.median(_strength(recording, offset_T)):
        notes.append("No calibration was given. The log shows no offset worth removing.")
        return np.zeros(3)
    values = ", ".join(f"{part:.5g}" for part in offset_T / recording.tesla_per_unit)
    notes.append(
        f"No calibration was given, so an offset of ({values}) {recording.units} was estimated from {how}, "
        "and removed. Soft iron is not corrected."
    )
    if shown < 3:
        notes.append(
            "The offset along the spin axis does not show. It changes the strength, but not the spin."
        )
    return offset_T


def _strength(recording: Recording, offset_T: Array | float) -> Array:
    strength_T: Array = np.linalg.norm(recording.field_T - offset_T, axis=1)
    return strength_T


def _filtered(
    player: Player, elements: Elements, windows: Windows, notes: list[str]
) -> tuple[Attitudes | None, int]:
    fastest_deg_s = player.profile.filter.fastest_deg_s
    slow = np.degrees(np.linalg.norm(windows.rate_rad_s, axis=1)).min() < fastest_deg_s
    attitudes, restarts = track(player, elements, windows) if slow else (None, 0)
    if attitudes is None:
        notes.append(f"The attitude filter did not run: it needs rates below {fastest_deg_s:g} deg/s.")
        return None, restarts
    if player.recording.dipole_Am2 is None:
        notes.append("The log has no dipole, so the attitude filter takes the actuators to be off.")
    if player.recording.light_suns is None:
        notes.append(
            "The log has no light readings, so the attitude rests on the field and the profile's inertia."
        )
    return attitudes, restarts


def _with_filter_rates(windows: Windows, attitudes: Attitudes) -> Windows:
    """The filter knows the spin about the field, and takes out the field's own turning along the orbit."""
    times_s, rates_rad_s = attitudes.time_s[attitudes.settled], attitudes.rate_rad_s[attitudes.settled]
    firsts, ends = (
        np.searchsorted(times_s, windows.time_s + side * windows.duration_s / 2) for side in (-1, 1)
    )
    rate_rad_s = windows.rate_rad_s.copy()
    for row in np.flatnonzero(ends > firsts):
        rate_rad_s[row] = rates_rad_s[firsts[row] : ends[row]].mean(axis=0)
    return windows._replace(rate_rad_s=rate_rad_s, whole=windows.whole | (ends > firsts))


def _rate_warnings(recording: Recording, windows: Windows, faults: Counter[Fault]) -> list[str]:
    warnings, limit_deg_s = [], 180 / recording.period_s
    speed_deg_s = np.degrees(np.linalg.norm(windows.rate_rad_s, axis=1))
    weights = windows.duration_s / windows.duration_s.sum()
    jumps = windows.erratic & (windows.duration_s < _FEW_SAMPLES * recording.period_s)
    doubtful = weights @ ((speed_deg_s > limit_deg_s / 2) | jumps) > _NOTABLE_SHARE
    gyro = recording.gyro_deg_s
    if doubtful or (
        gyro is not None and (np.linalg.norm(gyro, axis=1) > limit_deg_s).mean() > _NOTABLE_SHARE
    ):
        warnings.append(
            f"the rate may alias: the body turns far or unsteadily between samples, and one every "
            f"{rounded(recording.period_s)} s can show no more than {rounded(limit_deg_s, 4)} deg/s. Sample faster."
        )
    elif weights @ (windows.erratic | windows.misfits & (speed_deg_s > _SLOW_DEG_S)) > _NOTABLE_SHARE:
        warnings.append("the spin is often too unsteady to fit, so the rates are rough.")
    if (blind := weights @ ~windows.whole) > _NOTABLE_SHARE:
        warnings.append(
            f"for {blind:.0%} of the log, spin about the field cannot be seen, and counts as zero in the mean."
        )
    if weights @ (~windows.whole & (speed_deg_s < _SLOW_DEG_S)) > _NOTABLE_SHARE:
        warnings.append(
            "in low orbit the field itself turns at up to 0.2 deg/s. Rates include that, except where the "
            "attitude filter, which needs --orbit, has settled."
        )
    if faults[Fault.MAGNETOMETER_STUCK] > _NOTABLE_SHARE * len(weights):
        warnings.append("an axis often does not change at all. If it is stuck, the rates are wrong.")
    if (used := windows.duration_s.sum() / (len(recording.time_s) * recording.period_s)) < 0.5:
        warnings.append(f"only {used:.0%} of the samples could be used: the rest are too scattered or spiky.")
    return warnings


def _strength_warnings(recording: Recording, strength_T: Array, model_T: Array | None) -> list[str]:
    advice = "Check the units and dates, or calibrate with `acds calibrate`."
    if model_T is not None and (miss := np.median(abs(strength_T / model_T - 1))) > _LARGE_RESIDUAL:
        return [f"the field's strength is typically {miss:.0%} away from IGRF's. {advice}"]
    usual_T = float(np.median(strength_T))
    if recording.has_units and not EARTH_FIELD_T[0] < usual_T < EARTH_FIELD_T[1]:
        return [f"a field of {usual_T * 1e9:,.0f} nT is not Earth's, so an offset may remain. {advice}"]
    return []
