"""The causes of a failed run that only a firmware has, found from truth."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ground.firmware.record import FirmwareRecord
from mission.spacecraft import AXES

_LEAST_SAMPLES = 10
_BRAKING = 0.5  # A correlation with the braking dipole. B-dot reaches 0.8 or more, even at full drive.
_CLEARLY_BETTER = 0.25  # By this much, another order of the axes must fit better before it is believed.
_DISTURBED_SHARE = 0.2


def mistakes_in(record: FirmwareRecord) -> dict[str, str]:
    """Each is a cause and a sentence."""
    found = dict(_of_the_axes(record))
    if record.disturbed_reads > _DISTURBED_SHARE * record.field_reads:
        found["read_while_driving"] = (
            f"{record.disturbed_reads / record.field_reads:.0%} of the magnetometer's readings were taken while "
            "current flowed in the actuators. Switch them off, and wait for it to fall, before each reading."
        )
    if 0 < record.largest_drive <= 1:
        found["drive_units"] = "It never drove above 1. Full drive is 1000."
    if any(reason.startswith(("@drive", "@fire")) for reason in record.refusals):
        found["refused_requests"] = "Some of its outputs were refused, and had no effect. See the warnings."
    return found


def _of_the_axes(record: FirmwareRecord) -> Iterator[tuple[str, str]]:
    """Matches each axis's dipole to an axis of the dipole that would have braked, with a sign."""
    if len(record.braking) < _LEAST_SAMPLES:
        return
    samples = np.array(record.braking)
    given, braking = np.moveaxis(samples / np.linalg.norm(samples, axis=2, keepdims=True), 1, 0)
    sizes = np.outer(np.linalg.norm(given, axis=0), np.linalg.norm(braking, axis=0))
    correlation = np.divide(given.T @ braking, sizes, out=np.zeros((3, 3)), where=sizes > 0)
    driven = given.any(axis=0)
    fits = {order: np.abs(correlation[(0, 1, 2), order][driven]).mean() for order in permutations(range(3))}
    order = max(fits, key=fits.__getitem__)
    if fits[order] > max(_BRAKING, fits[0, 1, 2] + _CLEARLY_BETTER):
        moved = ", and ".join(f"{AXES[i]} gets what {AXES[j]} needs" for i, j in enumerate(order) if i != j)
        yield (
            "exchanged_axes",
            f"The axes are exchanged: {moved}. Check the magnetometer's order, and the coils'.",
        )
    else:
        order = (0, 1, 2)
    if wrong := [AXES[i] for i, j in enumerate(order) if correlation[i, j] < -_BRAKING]:
        where = "every axis" if len(wrong) == 3 else " and ".join(wrong)
        yield (
            "wrong_sign",
            f"The dipole has the wrong sign on {where}, so it adds to the spin. It must oppose dB/dt.",
        )
