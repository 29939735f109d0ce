"""The truth model asked "what if": the torque on a body in any attitude, with nothing flown."""

import numpy as np

from astro.vectors import Array
from sim_hal import dynamics
from sim_hal.dispersions import Body
from sim_hal.dynamics import FIELD, KNOT_S, POSITION, VELOCITY
from sim_hal.environment import BLOCK_KNOTS, Environment
from sim_hal.world import plant_of


class Survey:
    """An unused environment at rising times, which are multiples of KNOT_S. Vectors are inertial."""

    def __init__(self, environment: Environment, t_s: Array) -> None:
        knots = np.rint(t_s / KNOT_S).astype(int)
        first, last = knots[0] // BLOCK_KNOTS, knots[-1] // BLOCK_KNOTS
        for _ in range(first):
            environment.skip_table()
        blocks = [environment.next_table() for _ in range(first, last + 1)]
        self._table = np.vstack([*(block[:BLOCK_KNOTS] for block in blocks[:-1]), blocks[-1]])
        self._start_s = first * BLOCK_KNOTS * KNOT_S
        rows = self._table[knots - first * BLOCK_KNOTS + 1]
        self.t_s = t_s
        self.position_m, self.velocity_m_s, self.field_T = (
            rows[:, column : column + 3] for column in (POSITION, VELOCITY, FIELD)
        )

    def torques_Nm(self, body: Body, attitudes: Array) -> Array:
        """In body axes, given a quaternion for each time, with the actuators at rest."""
        plant, torques = plant_of(body), np.empty((len(self.t_s), 3))
        plant["table_start_s"] = self._start_s
        dynamics.torques_at(plant, self._table, self.t_s, np.ascontiguousarray(attitudes), torques)
        return torques
