"""A control law of one's own: keep +x along the Earth's field, as a compass needle does.

acds sim nadir-1u --orbits 2 --law examples/own_law.py:FollowField --out runs/follow
"""

import numpy as np

from acds import Demand, Estimate, Law


class FollowField(Law):
    pull_Am2 = 0.005
    damping_per_s = 0.01

    def demand(self, estimate: Estimate) -> Demand:
        field_T = np.array(estimate.motion.field_body_T)
        momentum = np.multiply(self.profile.spacecraft.inertia_kg_m2, estimate.slow_rate_rad_s)
        # A steady dipole swings about the field for ever. This one's torque opposes the swing.
        x, y, z = self.damping_per_s * np.cross(momentum, field_T) / (field_T @ field_T)
        return Demand((x + self.pull_Am2, y, z), self.cores)
