"""An LQR that holds a spin about one body axis, and turns that axis to a direction fixed in space.

It knows the whole inertia, so it also holds an axis that the body would not spin about by itself, as when two
moments are nearly equal. Its state is the direction's offset from the axis, the rate's error, and a constant 1.
"""

import numpy as np

from astro.vectors import Array, Mat3, Vec3, cross, scale, skew, vec3

UNIT_RAD = 0.05  # Costs as much as one unit of torque,
_RATE_SHARE = 0.05  # and so does this share of the spin.
_AVAILABLE = 0.5  # The field leaves only part of any torque to be had.
_FIRST_ROUNDS = 40  # Of the Riccati recursion: enough to steer by, and few enough for one cycle.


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
        inertia, spin = np.array(inertia_kg_m2), scale(axis, spin_rad_s)
        inverse, momentum = np.linalg.inv(inertia), vec3(np.dot(inertia, spin))
        jacobian = np.zeros((7, 7))
        jacobian[:3, :3], jacobian[:3, 3:6] = skew(scale(spin, -1)), skew(axis)
        jacobian[3:6, 3:6] = np.dot(inverse, skew(momentum) - np.dot(skew(spin), inertia))
        jacobian[3:6, 6] = np.dot(inverse, cross(momentum, spin))
        step = jacobian * step_s
        integral = step_s * (np.eye(7) + step / 2 + np.dot(step, step / 6 + np.dot(step, step) / 24))
        transition = np.eye(7) + np.dot(integral, jacobian)
        by_torque = np.dot(integral[:, 3:6], inverse) * unit_Nm
        cost = np.diag([0.0] * 3 + [(_RATE_SHARE * spin_rad_s) ** -2] * 3 + [0.0])
        cost[:3, :3] = (np.eye(3) - np.outer(axis, axis)) / UNIT_RAD**2
        for _ in range(self._rounds):
            gain = self._gain(transition, by_torque, 1 / _AVAILABLE)
            ahead = np.dot(transition.T, np.dot(self._cost_to_go, transition - np.dot(by_torque, gain)))
            self._cost_to_go = cost + (ahead + ahead.T) / 2
            self._cost_to_go[6, 6] = 0.0
        self._rounds = 1
        strength_T = float(np.linalg.norm(field_T))
        gain = self._gain(transition, np.dot(by_torque, skew(scale(field_T, -1 / strength_T))), 1.0)
        return vec3(np.dot(gain, (*offset_rad, *np.subtract(rate_rad_s, spin), 1.0)) * -unit_Nm / strength_T)

    def _gain(self, transition: Array, by_control: Array, price: float) -> Array:
        weighted = np.dot(by_control.T, self._cost_to_go)
        curvature = price * np.eye(3) + np.dot(weighted, by_control)
        return np.asarray(np.linalg.solve(curvature, np.dot(weighted, transition)), float)
