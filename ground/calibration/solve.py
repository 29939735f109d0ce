"""From a log to a calibration, with everything that its user should be told."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.calibration import coverage
from ground.calibration.actuators import NO_ACTUATORS, Actuators, first_fields, separate
from ground.calibration.ellipsoid import OUTLIER_SIGMAS, Ellipsoid, Samples, fit_ellipsoid
from ground.calibration.reference import Reference
from ground.calibration.sampling import even_samples, overflowed
from ground.calibration.steadiness import Move, find_move
from userfiles import InputError
from userfiles.figures import rounded

__all__ = ["Solution", "solve"]

_WORST_DRIFT = 0.3  # Of the field, from end to end: a tenth RMS about its mean.

_UNSEEN_SHAPE, _WORSE_FIT = 0.1, 1.2  # A prior is used past the first, unless it misfits by the second.
_SPARE_ROWS = 6
_USUAL_SCATTER = 0.10
_USUAL_OUTLIERS = 0.02
_NT_PER_UNIT = {"nT": 1.0, "mG": 100.0, "uT": 1e3, "G": 1e5}


@dataclass(frozen=True)
class Solution:
    """corrected = matrix x (reading - offset - states x fields), all in the log's unit."""

    offset: Array
    offset_sigma: float
    matrix: Array
    actuators: Actuators
    fields: Array  # (k, 3)
    fields_sigma: Array  # (k,). NaN where the log cannot separate that actuator.
    nT_per_unit: float | None
    reference: Reference | None
    usable: NDArray[np.bool_]  # Of the log's rows. The arrays below hold those alone.
    readings: Array
    corrected: Array
    strength: Array  # What the corrected readings' length should be.
    outliers: NDArray[np.bool_]
    warnings: tuple[str, ...] = ()
    held: tuple[str, ...] = ()  # The elements of the matrix that the log does not show.

    @property
    def scatter_percent(self) -> float:
        """Outliers are left out."""
        errors = (np.linalg.norm(self.corrected, axis=1) - self.strength)[~self.outliers]
        return float(100 * errors.std() / self.strength.mean())

    def rms_nT(self, vectors: Array) -> float | None:
        """Of length less the reference, over every usable row, outliers too."""
        if self.reference is None or self.nT_per_unit is None:
            return None
        errors = np.linalg.norm(vectors, axis=1) - self.strength
        return float(np.sqrt(np.mean(errors**2))) * self.nT_per_unit


def solve(
    readings: Array,
    nT_per_unit: float | None = None,
    reference: Reference | None = None,
    actuators: Actuators = NO_ACTUATORS,
    *,
    counts: bool = False,
    line_of: Callable[[int], int] = lambda row: row + 1,
) -> Solution:
    """With `counts`, the unit is known to be no physical one. Raises InputError if coverage is too poor."""
    states = actuators.states if actuators.names else np.zeros((len(readings), 0))
    usable = ~overflowed(readings) & np.isfinite(states).all(axis=1)
    readings, states = readings[usable], states[usable]
    combinations = separate(states) if len(states) else np.zeros((0, 0))
    if len(readings) < (needed := 9 + 3 * combinations.shape[1] + _SPARE_ROWS):
        raise InputError(
            f"{len(readings)} of its {len(usable):,} rows are usable readings, and the fit needs {needed} or "
            "more. Log a few hundred while the sensor turns every way, within its range."
        )
    strength = reference.strength_nT[usable] if reference else np.ones(len(readings))
    samples = Samples(readings, strength, (states - states.mean(axis=0)) @ combinations)
    moving = _about_move(find_move(samples), np.flatnonzero(usable), line_of)
    fit, warnings = _trusted_fit(samples, (nT_per_unit or 0.0) if reference else 0.0)
    warnings += moving

    fitted_scale = float(np.cbrt(np.linalg.det(fit.matrix)))
    if reference:
        nT_per_unit = _scale(fitted_scale, nT_per_unit, counts, warnings)
    scale = nT_per_unit if reference and nT_per_unit else fitted_scale
    corrected, strength = fit.corrected(samples) / scale, strength / scale
    limit = OUTLIER_SIGMAS * fit.noise * np.linalg.norm(fit.matrix, 2) / scale

    # What the log cannot show stays as the profile has it, and the offset is consistent with that.
    unseen = np.eye(len(combinations)) - combinations @ combinations.T
    believed = actuators.believed_nT / (nT_per_unit or np.inf)
    fields = combinations @ fit.fields + unseen @ believed
    sigmas = np.sqrt(np.diag(combinations @ fit.fields_covariance @ combinations.T))
    solution = Solution(
        offset=fit.offset - states.mean(axis=0) @ fields,
        offset_sigma=fit.offset_sigma,
        matrix=fit.matrix / scale,
        actuators=actuators,
        fields=fields,
        fields_sigma=np.where(np.diag(unseen) < 1e-6, sigmas, np.nan),
        nT_per_unit=nT_per_unit,
        reference=reference,
        usable=usable,
        readings=readings,
        corrected=corrected,
        strength=strength,
        outliers=np.abs(np.linalg.norm(corrected, axis=1) - strength) > limit,
        held=fit.held,
    )
    warnings += [*(reference.warnings if reference else ()), *_about_rows(solution)]
    return replace(solution, warnings=(*warnings, *_about_actuators(solution, states)))


def _about_move(move: Move | None, rows: NDArray[np.intp], line_of: Callable[[int], int]) -> list[str]:
    """Raises InputError if it is too large for one calibration to be of any use."""
    if move is None:
        return []
    size = f"({', '.join(f'{part:z.3g}' for part in move.size)})"
    size += f" in the log's unit, or {move.share:.0%} of the field"
    said = (
        f"the offset changes through the log, by up to {size}, as with warming or switched currents. "
        "Calibrate a shorter stretch, chosen with --where."
    )
    if move.row is not None:
        line = line_of(int(rows[move.row]))
        said = (
            f"the offset changes at line {line}, by {size}: something was switched, or moved. "
            f"Calibrate each part, with --where 'line<{line}' or --where 'line>{line - 1}'."
        )
    if move.share > (_WORST_DRIFT if move.row is None else coverage.REFUSED_ABOVE):
        raise InputError(said)
    return [said]


def _trusted_fit(samples: Samples, usual_gain: float) -> tuple[Ellipsoid, list[str]]:
    fields = first_fields(samples.readings, samples.states)
    steadied = samples.readings - samples.states @ fields
    best, least_doubt, cloud = None, coverage.REFUSED_ABOVE, None
    for rows in even_samples(steadied):
        if len(rows) < 9 + fields.size + _SPARE_ROWS:
            continue
        fit = fit_ellipsoid(samples.at(rows), fields)
        if fit.shape_sigma > _UNSEEN_SHAPE:
            holding = fit_ellipsoid(samples.at(rows), fields, usual_gain)
            fit = holding if holding.noise < _WORSE_FIT * fit.noise else fit
        doubt = coverage.doubt(fit, samples.readings[rows])
        if doubt < least_doubt:
            best, least_doubt = fit, doubt
        if cloud is None or best is fit:
            cloud = steadied[rows]
        if least_doubt <= coverage.WARNED_ABOVE:
            break
    advice = coverage.advice(steadied if cloud is None else cloud)
    if best is None:
        hint = " To measure the actuators at rest, use `acds selftest`." if fields.size else ""
        raise InputError(f"the coverage is too poor to find the offset. {advice}{hint}")
    if least_doubt <= coverage.WARNED_ABOVE:
        return best, []
    held = f"Not shown by the motion, and held near ideal: {', '.join(best.held)}. The rest is fitted. "
    return best, [
        f"the coverage is poor: the offset is uncertain by {best.offset_sigma / best.radius:.1%} of the field, "
        f"and the gains by {best.shape_sigma:.1%}. {held * bool(best.held)}{advice}"
    ]


def _scale(fitted: float, stated: float | None, counts: bool, warnings: list[str]) -> float:
    """Nanotesla per unit, where a reference has measured it."""
    if stated:
        if not 0.5 < fitted / stated < 2:
            warnings.append(
                f"the readings are {rounded(stated / fitted)} times the true field. Check --units."
            )
        return stated
    for name, nominal in () if counts else _NT_PER_UNIT.items():
        if 0.7 < fitted / nominal < 1.4:
            warnings.append(
                f"no unit is given, so {name} is assumed from the field's size. Check, with --units."
            )
            return nominal
    warnings.append(
        f"one unit is taken as {rounded(fitted, 5)} nT, from the field's size. Flight takes the calibration rightly "
        "only if its driver has that scale."
    )
    return fitted


def _about_rows(solution: Solution) -> list[str]:
    warnings = []
    if unusable := int((~solution.usable).sum()):
        warnings.append(
            f"{unusable:,} of {len(solution.usable):,} rows are left out: they are all zero, at an overflow "
            "code or the end of the sensor's range, or without an actuator's state."
        )
    if (share := solution.outliers.mean()) > _USUAL_OUTLIERS:
        warnings.append(
            f"{share:.0%} of the rows are outliers, which the fit ignores. Look for a current that switched, "
            "or a magnet that moved."
        )
    if solution.scatter_percent > 100 * _USUAL_SCATTER:
        mend = "Check the times and the elements" if solution.reference else "For flight data, give --orbit"
        warnings.append(
            f"the corrected strength still scatters by {solution.scatter_percent:.0f} %, so the field was not "
            f"what the fit assumed. {mend}; on a bench, keep away from steel and currents."
        )
    return warnings


def _about_actuators(solution: Solution, states: Array) -> list[str]:
    names, sigmas = np.array(solution.actuators.names), solution.fields_sigma
    still, tied = np.ptp(states, axis=0) == 0, np.isnan(sigmas)
    kept = "the profile's value" if solution.nT_per_unit else "zero, for want of --units"
    problems = (
        (
            still,
            f"not separable from the offset, since the state never changes. The field is left at {kept}.",
        ),
        (
            tied & ~still,
            "not separable, since they only switch together. Their joint field is measured, and its split "
            "is not. Switch each alone.",
        ),
        (
            sigmas > 0.25 * np.linalg.norm(solution.fields, axis=1),
            "the field is uncertain by over a quarter of itself. Log for longer, switching in many poses.",
        ),
    )
    return [f"{', '.join(names[which])}: {problem}" for which, problem in problems if which.any()]
