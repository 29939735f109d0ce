"""An LQR that holds a spin about one body axis, and turns that axis to a direction fixed in space.

It knows the whole inertia, so it also holds an axis that the body would not spin about by itself, as when two
moments are nearly equal. Its state is the direction's offset from the axis, the rate's error, and a constant 1.
"""

from functools import lru_cache

import numpy as np

from astro.vectors import Array, Mat3, Vec3, apply, cross, norm, scale, skew, sub, symmetric_inverse, vec3

UNIT_RAD = 0.05  # Costs as much as one unit of torque,
_RATE_SHARE = 0.05  # and so does this share of the spin.
_AVAILABLE = 0.5  # The field leaves only part of any torque to be had.
_FIRST_ROUNDS = 40  # Of the Riccati recursion: enough to steer by, and few enough for one cycle.
_EYE = np.eye(7)


class SpinRegulator:
    def __init__(self) -> None:
        self._cost_to_go = np.zeros((7, 7))
        self._rounds = _FIRST_ROUNDS

    def dipole_Am2(
        self,
        axis: Vec3,
        spin_rad_s: float,
        inertia_kg_m2: Mat3,
        step_s: float,
        unit_Nm: float,
        offset_rad: Vec3,
        rate_rad_s: Vec3,
        field_T: Vec3,
    ) -> Vec3:
        """The cost to go is improved by one round at each call, so it follows the inertia as that is learnt."""
        inertia, inverse = np.array(inertia_kg_m2), np.array(symmetric_inverse(inertia_kg_m2))
        spin = scale(axis, spin_rad_s)
        momentum, against_spin = apply(inertia_kg_m2, spin), np.array(skew(scale(spin, -1)))
        jacobian = np.zeros((7, 7))
        jacobian[:3, :3], jacobian[:3, 3:6] = against_spin, skew(axis)
        jacobian[3:6, 3:6] = inverse.dot(against_spin.dot(inertia) + skew(momentum))
        jacobian[3:6, 6] = inverse.dot(cross(momentum, spin))
        step = jacobian * step_s
        series = _EYE + step.dot(_EYE / 2 + step.dot(_EYE / 6 + step / 24))
        transition, by_torque = _EYE + series.dot(step), series[:, 3:6].dot(inverse) * (step_s * unit_Nm)
        for _ in range(self._rounds):
            gain = self._gain(transition, by_torque, 1 / _AVAILABLE)
            ahead = transition.T.dot(self._cost_to_go.dot(transition - by_torque.dot(gain)))
            self._cost_to_go = _cost(axis, spin_rad_s) + (ahead + ahead.T) / 2
            self._cost_to_go[6, 6] = 0.0
        self._rounds, strength_T = 1, norm(field_T)
        gain = self._gain(transition, by_torque.dot(skew(scale(field_T, -1 / strength_T))), 1.0)
        return scale(vec3(gain.dot((*offset_rad, *sub(rate_rad_s, spin), 1.0))), -unit_Nm / strength_T)

    def _gain(self, transition: Array, by_control: Array, price: float) -> Array:
        weighted = by_control.T.dot(self._cost_to_go)
        curvature = weighted.dot(by_control) + price * _EYE[:3, :3]
        gain: Array = np.array(symmetric_inverse(curvature.tolist())).dot(weighted.dot(transition))
        return gain


@lru_cache(maxsize=1)
def _cost(axis: Vec3, spin_rad_s: float) -> Array:
    cost = np.diag([0.0] * 3 + [(_RATE_SHARE * spin_rad_s) ** -2] * 3 + [0.0])
    cost[:3, :3] = (np.eye(3) - np.outer(axis, axis)) / UNIT_RAD**2
    return cost
