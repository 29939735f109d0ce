"""The simulated universe: a time, a body in its environment, and a log of the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array, Vec3, add, vec3
from sim_hal import dynamics
from sim_hal.compiled import compiled
from sim_hal.dispersions import Body
from sim_hal.dynamics import KNOT_S, LOG_WIDTH, POSITION, VELOCITY
from sim_hal.earthshine import illuminate
from sim_hal.environment import BLOCK_KNOTS, Environment

_BLOCK_S = BLOCK_KNOTS * KNOT_S
_MEAN_WARMTH = 0.6


@dataclass(frozen=True)
class TruthLog:
    """One row every 10 s. Rates, field and dipole are in body axes; flips and energy are cumulative."""

    t_s: Array
    attitude: Array
    rate_rad_s: Array
    position_m: Array
    velocity_m_s: Array
    field_T: Array
    dipole_Am2: Array
    flips: Array
    energy_j: Array
    mean_dipole_Am2: Array  # Since the row before, so it counts pulses that fall between rows.


def plant_of(body: Body) -> NDArray[np.void]:
    """The body as the compiled model holds it, with no actuator or sensor fitted."""
    plant, names = np.zeros(1, dynamics.PLANT), dynamics.PLANT.names or ()
    start: tuple[tuple[str, Any], ...] = (
        ("inertia", body.inertia_kg_m2.ravel()),
        (
            "inverse_inertia",
            np.linalg.inv(body.inertia_kg_m2 - np.diag([0, body.damper_inertia_kg_m2, 0])).ravel(),
        ),
        ("sensor_matrix", np.eye(3)),
        ("warmth", _MEAN_WARMTH),
        ("warming_s", np.inf),
        ("panel_count", len(body.panels)),
        ("panel_area_m2", [panel.area_m2 for panel in body.panels]),
        ("panel_centre_m", [add(panel.centre_m, body.pressure_centre_m) for panel in body.panels]),
        *((name, value) for name, value in vars(body).items() if name in names),
    )
    for name, value in start:
        plant[name].reshape(-1)[: np.size(value)] = np.ravel(value)
    return plant


@compiled
def _light(
    plant: NDArray[np.void],
    table: Array,
    log: Array,
    time_s: float,
    suns: Array,
    normals: Array,
    falloff: float,
) -> None:
    position, sun, sunlit, albedo = dynamics.sky(plant, table, log, time_s)
    illuminate(position, sun, sunlit, albedo, suns, normals, falloff)


class World:
    """Sleeping moves `now_s`. The physics catches up when a device next senses or acts."""

    def __init__(self, body: Body, environment: Environment, keep_log: bool = True) -> None:
        self.now_s = 0.0
        self.environment = environment
        self._plant = plant_of(body)
        self._field = {name: self._plant[name].reshape(-1) for name in dynamics.PLANT.names or ()}
        self._keep_log = keep_log
        self._finished: list[Array] = []
        self._block_end_s = _BLOCK_S
        self._table = environment.next_table()
        self._log = np.zeros((len(self._table), LOG_WIDTH))
        dynamics.end_step(self._plant, self._table, self._log, 0.0)  # Lights the faces, and logs the start.

    def read(self, name: str) -> Array:
        """A quantity of `dynamics.PLANT`, now."""
        self._catch_up()
        return self._field[name].copy()

    def peek(self, name: str) -> Array:
        """The same, `stale_s` ago. Catching up splits the integrator's step, so watching would change a run."""
        return self._field[name].copy()

    def stale_s(self) -> float:
        return self.now_s - float(self._field["time_s"][0])

    def set(self, name: str, value: Vec3 | Array | float) -> None:
        self._catch_up()
        self._field[name][:] = value

    def add(self, name: str, change: Vec3 | float) -> None:
        self._catch_up()
        self._field[name] += change

    def strike(self, impulse_Nm_s: Vec3) -> None:
        self.add("rate_rad_s", vec3(self.read("inverse_inertia").reshape(3, 3) @ impulse_Nm_s))

    def rate_rad_s(self) -> Vec3:
        return vec3(self.read("rate_rad_s"))

    def field_body_T(self) -> Vec3:
        """As of `stale_s` ago."""
        return dynamics.true_field(self._plant, self._table)

    def sensed_field_T(self) -> Vec3:
        """What the magnetometer makes of the Earth's field and the spacecraft's own, before noise."""
        self._reach_block()
        return dynamics.sensed_field(self._plant, self._table, self._log, self.now_s)

    def add_sensed_fields(self, start_s: float, period_s: float, out: Array) -> None:
        """Add `sensed_field_T` to each row of `out`, moving time on to the last sample."""
        self.now_s = max(self.now_s, start_s)
        self._reach_block()
        dynamics.add_sensed_fields(self._plant, self._table, self._log, self.now_s, period_s, out)
        self.now_s += (len(out) - 1) * period_s

    def sky(self) -> tuple[Vec3, Vec3, float, float]:
        """The position and the Sun in body axes, the sunlit fraction and the albedo."""
        self._reach_block()
        return dynamics.sky(self._plant, self._table, self._log, self.now_s)

    def light_suns(self, normals: Array, falloff: float) -> Array:
        """What a sensor along each of `normals` makes of sunlight and earthshine, before gain and noise."""
        self._reach_block()
        suns = np.empty(len(normals))
        _light(self._plant, self._table, self._log, self.now_s, suns, normals, falloff)
        return suns

    def take_horizon_edges(self) -> Array:
        """Since the last call, a row for each: its time, the sensor, 1 if entering, and the body's rate."""
        self._catch_up()
        count = self._field["horizon_edge_count"]
        edges = self._field["horizon_edges"].reshape(-1, 4)[: int(count[0])].copy()
        count[0] = 0
        return edges

    def log(self) -> TruthLog:
        self._catch_up()
        knots = int((self.now_s - (self._block_end_s - _BLOCK_S)) / KNOT_S) + 1
        rows = np.vstack([*self._finished, self._logged(knots)])
        orbit = rows[:, LOG_WIDTH:]
        return TruthLog(
            t_s=KNOT_S * np.arange(len(rows), dtype=float),
            attitude=rows[:, dynamics.LOG_ATTITUDE : dynamics.LOG_ATTITUDE + 4],
            rate_rad_s=rows[:, dynamics.LOG_RATE : dynamics.LOG_RATE + 3],
            position_m=orbit[:, POSITION : POSITION + 3],
            velocity_m_s=orbit[:, VELOCITY : VELOCITY + 3],
            field_T=rows[:, dynamics.LOG_FIELD : dynamics.LOG_FIELD + 3],
            dipole_Am2=rows[:, dynamics.LOG_DIPOLE : dynamics.LOG_DIPOLE + 3],
            flips=rows[:, dynamics.LOG_FLIPS],
            energy_j=rows[:, dynamics.LOG_ENERGY],
            mean_dipole_Am2=rows[:, dynamics.LOG_MEAN_DIPOLE : dynamics.LOG_MEAN_DIPOLE + 3],
        )

    def _logged(self, knots: int) -> Array:
        return np.hstack([self._log[:knots], self._table[1 : knots + 1, : VELOCITY + 3]])

    def _catch_up(self) -> None:
        self._reach_block()
        self._advance(self.now_s)

    def _advance(self, until_s: float) -> None:
        dynamics.advance(self._plant, self._table, self._log, until_s)

    def _reach_block(self) -> None:
        while self.now_s >= self._block_end_s:
            self._advance(self._block_end_s)
            if self._keep_log:
                self._finished.append(self._logged(BLOCK_KNOTS))
            self._log = np.roll(self._log, -BLOCK_KNOTS, axis=0)
            self._table = self.environment.next_table()
            self._field["table_start_s"][0] = self._block_end_s
            self._block_end_s += _BLOCK_S
