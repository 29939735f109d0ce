"""One log's calibration from start to end: what to fit, and the table that flight takes."""

from dataclasses import dataclass, replace

import numpy as np

from astro.vectors import Array
from ground.calibration.actuators import NO_ACTUATORS, actuator_columns, read_actuators
from ground.calibration.reference import Reference
from ground.calibration.solve import Solution, solve
from ground.logs.plausibility import size_warning
from ground.tables import FieldLog
from ground.tables.units import EARTH_FIELD_T
from mission.flight_profile import FlightProfile
from mission.parameters import find, flight_parameters
from userfiles import InputError

__all__ = ["Calibrated", "calibrate_log"]

_HOUSEKEEPING_COLUMNS = {"field_nT_x", "cores_positive", "position_source"}


@dataclass(frozen=True)
class Calibrated:
    log: FieldLog
    profile: FlightProfile | None
    solution: Solution

    def flight_table(self) -> dict[str, Array]:
        """The [calibration] table. Raises InputError if a profile would not take it."""
        path, solution, scale = self.log.table.path, self.solution, self.solution.nT_per_unit
        if scale is None:
            raise InputError(
                f"{path}: --out needs the readings in nT, and their scale is unknown. Give --units, or "
                "the field's strength on the bench with --field-nT (`acds field` estimates it)."
            )
        field_T = solution.strength.mean() * scale / 1e9
        if not (solution.reference or EARTH_FIELD_T[0] / 2 < field_T < 2 * EARTH_FIELD_T[1]):
            raise InputError(
                f"{path}: nothing was saved: {size_warning(field_T, self.log)} "
                "If the field really was that, as in a cage, give it with --field-nT."
            )
        offset_nT, matrix = scale * solution.offset, solution.matrix
        if _is_telemetry(self.log):
            if self.profile is None:
                raise InputError(
                    f"{path}: flight has calibrated this field already, so --out needs the calibration "
                    "that it flew with. Give that profile with --profile."
                )
            flown = self.profile.calibration
            offset_nT = np.linalg.lstsq(np.array(flown.matrix), offset_nT)[0] + flown.whole_offset_nT
            matrix = matrix @ np.array(flown.matrix)
        table = {"offset_nT": offset_nT, "matrix": matrix}
        if solution.actuators.names:
            table[solution.actuators.key] = scale * solution.fields
        for name, value in table.items():
            try:
                find(f"calibration.{name}", flight_parameters()).checked(value.round(3).tolist())
            except InputError as error:
                raise InputError(f"{path}: flight would refuse this: {error} Check --units.") from None
        return table


def calibrate_log(log: FieldLog, reference: Reference | None, profile: FlightProfile | None) -> Calibrated:
    actuators, warnings = NO_ACTUATORS, []
    nT_per_unit = log.tesla_per_unit * 1e9 if log.tesla_per_unit else None
    try:
        if _is_telemetry(log):
            warnings.append(
                "this is flight's own telemetry, whose field is already calibrated and free of the actuators. "
                "The fit shows what remains; --out adds that to the calibration in --profile."
            )
        else:
            actuators = read_actuators(log, profile) if profile else NO_ACTUATORS
            if not actuators.names and (columns := actuator_columns(log)):
                mend = (
                    "The profile has no such actuators" if profile else "Give --profile to fit their fields"
                )
                warnings.append(f"{', '.join(columns)} look like actuator states, and are ignored. {mend}.")
            elif profile and not actuators.names:
                warnings.append("there are no columns of actuator states, so their fields are not fitted.")
        solution = solve(
            log.values,
            nT_per_unit,
            reference,
            actuators,
            counts=log.units == "counts",
            line_of=lambda row: log.table.line_of(int(log.rows[row])),
        )
    except InputError as error:
        raise InputError(
            " ".join([f"{log.table.path}: {error}", *(f"Note: {w}" for w in warnings)])
        ) from None
    if (
        nT_per_unit
        and not reference
        and (size := size_warning(solution.strength.mean() * nT_per_unit / 1e9, log))
    ):
        warnings.append(size)
    return Calibrated(log, profile, replace(solution, warnings=(*warnings, *solution.warnings)))


def _is_telemetry(log: FieldLog) -> bool:
    return _HOUSEKEEPING_COLUMNS.issubset(log.table.names)
