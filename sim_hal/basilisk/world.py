"""The world whose motion and light are Basilisk's. The devices in it, and their errors, are our own."""

import numpy as np

from astro.vectors import ZERO, Array, Vec3
from sim_hal import dynamics
from sim_hal.basilisk.body import BasiliskBody
from sim_hal.basilisk.light import BasiliskLight
from sim_hal.dispersions import Body
from sim_hal.dynamics import KNOT_S
from sim_hal.environment import BLOCK_KNOTS, Environment
from sim_hal.world import World


class BasiliskWorld(World):
    """Each reading first catches up in Basilisk, which leaves our own integrator nothing to do."""

    def __init__(self, body: Body, environment: Environment, keep_log: bool = True) -> None:
        super().__init__(body, environment, keep_log)
        self._body = BasiliskBody(body)
        self._light: BasiliskLight | None = None
        self._body.turn(self._field["attitude"], self._field["rate_rad_s"])
        self._body.place(self._table[1], self._table[2])
        self._body.step(0.0, ZERO, ZERO)

    def strike(self, impulse_Nm_s: Vec3) -> None:
        super().strike(impulse_Nm_s)
        self._body.turn(self._field["attitude"], self._field["rate_rad_s"])

    def sensed_field_T(self) -> Vec3:
        self._catch_up()
        return super().sensed_field_T()

    def add_sensed_fields(self, start_s: float, period_s: float, out: Array) -> None:
        first_s = max(self.now_s, start_s)
        for sample in range(len(out)):
            self.now_s = first_s + sample * period_s
            out[sample] += self.sensed_field_T()

    def sky(self) -> tuple[Vec3, Vec3, float, float]:
        self._catch_up()
        return super().sky()

    def light_suns(self, normals: Array, falloff: float) -> Array:
        """Basilisk has no cover glass, so its light is dimmed by the share that ours lets through."""
        self._catch_up()
        bare = super().light_suns(normals, 0.0)
        if not bare.any():
            return bare  # Earthshine is slow to sum, and over the night side there is none.
        passed = np.divide(
            super().light_suns(normals, falloff), bare, out=np.zeros_like(bare), where=bare > 0
        )
        self._light = self._light or BasiliskLight(self._body, normals)
        _, _, sunlit, reflectance = self.sky()
        return np.asarray(self._light.suns(sunlit, reflectance) * passed)

    def _advance(self, until_s: float) -> None:
        plant, table, field = self._plant, self._table, self._field
        while (time_s := field["time_s"][0]) < until_s:
            if time_s % KNOT_S == 0:
                row = int(time_s / KNOT_S) % BLOCK_KNOTS + 1
                self._body.place(table[row], table[row + 1])
            end_s, dipole_Am2, field_eci_T = dynamics.begin_outside_step(plant, table, until_s)
            field["attitude"][:], field["rate_rad_s"][:] = self._body.step(end_s, dipole_Am2, field_eci_T)
            dynamics.end_step(plant, table, self._log, end_s)
