"""The compiled rigid-body model: torques, the integrator, and the sensors' view of the motion.

It is one file because numba's cache notices changes only to the file of the function that it compiled.
"""

import math
from typing import Any

import numpy as np

from astro.atmosphere import DRAG_COEFFICIENT
from astro.constants import EARTH_RADIUS_M, EARTH_RATE_RAD_S, MU_M3_S2
from astro.vectors import Array, Vec3, add, add_scaled, cross, dot, scale, sub
from mission.spacecraft import MAX_PANELS
from sim_hal.compiled import compiled, inlined

KNOT_S = 10.0
# Columns of the environment table, which has a row every KNOT_S and one spare row before its start.
POSITION, VELOCITY, FIELD, SUN, SUNLIT, DENSITY, ALBEDO, TABLE_WIDTH = 0, 3, 6, 9, 12, 13, 14, 15
# Columns of the log, which has a row at each knot.
LOG_ATTITUDE, LOG_RATE, LOG_FIELD, LOG_DIPOLE, LOG_FLIPS, LOG_ENERGY = 0, 4, 7, 10, 13, 14
LOG_MEAN_DIPOLE, LOG_WIDTH = 15, 18
HORIZON_WAVES = 3  # The sinusoids that make up the change of height at each horizon sensor.
_HORIZON_EDGES = 1024

PLANT = np.dtype(
    [
        ("time_s", "f8"),
        ("table_start_s", "f8"),
        ("attitude", "f8", 4),
        ("rate_rad_s", "f8", 3),
        ("inertia", "f8", 9),
        ("inverse_inertia", "f8", 9),
        ("actuator_dipole_Am2", "f8", 3),
        ("residual_dipole_Am2", "f8", 3),
        ("steady_torque_Nm", "f8", 3),
        ("coil_damping", "f8", 3),
        ("face_area_m2", "f8", 3),
        ("pressure_centre_m", "f8", 3),
        ("solar_pressure_Pa", "f8"),
        ("gravity_gradient", "f8"),
        ("sphere_area_m2", "f8"),
        ("damper_inertia_kg_m2", "f8"),  # It is counted in `inertia`, and left out of `inverse_inertia`.
        ("damper_friction_Nm_s", "f8"),
        ("damper_slip_rad_s", "f8"),
        ("flips", "f8"),
        ("energy_j", "f8"),
        ("panel_count", "f8"),
        ("panel_area_m2", "f8", (MAX_PANELS, 3)),  # Along its normal.
        ("panel_centre_m", "f8", (MAX_PANELS, 3)),  # From the centre of mass.
        ("face_light", "f8", 6),  # On the solar cells, in Suns.
        ("face_dipole_Am2", "f8", (6, 3)),
        ("face_field_T", "f8", (6, 3)),
        ("warmth", "f8"),  # 0 after a long eclipse, and 1 after a long day.
        ("warming_s", "f8"),
        ("sensor_offset_T", "f8", 3),  # The cores' field.
        ("sensor_matrix", "f8", 9),
        ("sensor_bias_T", "f8", 3),
        ("sensor_drift_T", "f8", 3),
        ("dipole_sum_Am2_s", "f8", 3),
        ("rod_duty", "f8", 3),
        ("rod_current", "f8", 3),  # As a share of full drive.
        ("rod_dipole_Am2", "f8", 3),
        ("rod_saturation_Am2", "f8", 3),
        ("rod_lag_s", "f8", 3),
        ("rod_power_w", "f8", 3),
        ("rod_ripple", "f8", 3),
        ("rod_field_x", "f8", 3),  # At the magnetometer, per A m^2.
        ("rod_field_y", "f8", 3),
        ("rod_field_z", "f8", 3),
        ("horizon_radius_m", "f8"),  # 0 if no horizon sensors are fitted.
        ("horizon_cone_cos", "f8", 2),
        ("horizon_cone_sin", "f8", 2),
        ("horizon_sun_cos", "f8"),
        ("horizon_wave_m", "f8"),
        ("horizon_wave_rad_s", "f8", 2 * HORIZON_WAVES),
        ("horizon_wave_phase", "f8", 2 * HORIZON_WAVES),
        ("horizon_edge_count", "f8"),
        ("horizon_edges", "f8", (_HORIZON_EDGES, 4)),
    ]
)

_LONGEST_STEP_S = 1.0
_LARGEST_TURN_RAD = 0.11

Quat = tuple[float, float, float, float]
Record = Any  # One element of a PLANT array.
Surroundings = tuple[Vec3, Vec3, Vec3, Vec3, float, float]  # Position, velocity, field, Sun, sunlit, density.


@inlined
def _vector(values: Array) -> Vec3:
    return (values[0], values[1], values[2])


@inlined
def _product(matrix: Array, v: Vec3) -> Vec3:
    return (
        matrix[0] * v[0] + matrix[1] * v[1] + matrix[2] * v[2],
        matrix[3] * v[0] + matrix[4] * v[1] + matrix[5] * v[2],
        matrix[6] * v[0] + matrix[7] * v[1] + matrix[8] * v[2],
    )


@inlined
def _to_body(q: Quat, v: Vec3) -> Vec3:
    axis = (q[0], q[1], q[2])
    twice = scale(cross(v, axis), 2.0)
    return add(add_scaled(v, twice, q[3]), cross(twice, axis))


@inlined
def _cubic(table: Array, row: int, weights: Quat, column: int) -> float:
    return float(
        weights[0] * table[row, column]
        + weights[1] * table[row + 1, column]
        + weights[2] * table[row + 2, column]
        + weights[3] * table[row + 3, column]
    )


@inlined
def _cubic_vector(table: Array, row: int, weights: Quat, column: int) -> Vec3:
    return (
        _cubic(table, row, weights, column),
        _cubic(table, row, weights, column + 1),
        _cubic(table, row, weights, column + 2),
    )


@inlined
def _surroundings(plant: Record, table: Array, time_s: float) -> Surroundings:
    knots = (time_s - plant.table_start_s) / KNOT_S
    row = int(knots)
    u = knots - row
    weights = (
        -u * (u - 1) * (u - 2) / 6,
        (u + 1) * (u - 1) * (u - 2) / 2,
        -(u + 1) * u * (u - 2) / 2,
        (u + 1) * u * (u - 1) / 6,
    )
    return (
        _cubic_vector(table, row, weights, POSITION),
        _cubic_vector(table, row, weights, VELOCITY),
        _cubic_vector(table, row, weights, FIELD),
        _cubic_vector(table, row, weights, SUN),
        (1 - u) * table[row + 1, SUNLIT] + u * table[row + 2, SUNLIT],  # A cubic would ring at the shadow.
        _cubic(table, row, weights, DENSITY),
    )


@inlined
def _push(plant: Record, towards_source: Vec3, pressure: float) -> Vec3:
    """The torque of a stream that arrives from `towards_source`, and is absorbed."""
    area = plant.face_area_m2
    shown = (
        area[0] * abs(towards_source[0]) + area[1] * abs(towards_source[1]) + area[2] * abs(towards_source[2])
    )
    shown += plant.sphere_area_m2 * math.sqrt(dot(towards_source, towards_source))
    moment = scale(_vector(plant.pressure_centre_m), shown)
    for panel in range(int(plant.panel_count)):
        shown = abs(dot(_vector(plant.panel_area_m2[panel]), towards_source))
        moment = add_scaled(moment, _vector(plant.panel_centre_m[panel]), shown)
    return cross(moment, scale(towards_source, -pressure))


@inlined
def _by_light(plant: Record, in_full_sun: Array) -> Vec3:
    total = (0.0, 0.0, 0.0)
    for face in range(6):
        row = (in_full_sun[face, 0], in_full_sun[face, 1], in_full_sun[face, 2])
        total = add_scaled(total, row, plant.face_light[face])
    return total


@inlined
def _follow_light(plant: Record, table: Array, step_s: float) -> None:
    """The solar cells' light, with a rough share of earthshine, and the warmth that the Sun gives."""
    position, _, _, sun_eci, sunlit, _ = _surroundings(plant, table, plant.time_s)
    radius_m, q = math.sqrt(dot(position, position)), _attitude(plant)
    sun, up = _to_body(q, sun_eci), _to_body(q, scale(position, 1 / radius_m))
    albedo = table[int((plant.time_s - plant.table_start_s) / KNOT_S) + 1, ALBEDO]
    shine = albedo * max(0.0, dot(sun, up)) * (EARTH_RADIUS_M / radius_m) ** 2
    for face in range(6):
        sign = -1.0 if face % 2 else 1.0
        earth = (1 - sign * up[face // 2]) / 2
        plant.face_light[face] = sunlit * max(0.0, sign * sun[face // 2]) + shine * earth * (
            0.25 + 0.75 * earth
        )
    plant.warmth += (sunlit - plant.warmth) * step_s / (plant.warming_s + step_s)


@inlined
def _dipole(plant: Record, rate: Vec3, field: Vec3) -> Vec3:
    """The actuators, the residual, the solar cells and any shorted coils."""
    dipole = add(_vector(plant.actuator_dipole_Am2), _vector(plant.residual_dipole_Am2))
    dipole = add(dipole, _by_light(plant, plant.face_dipole_Am2))
    sweep, damping = cross(rate, field), plant.coil_damping
    return add(dipole, (damping[0] * sweep[0], damping[1] * sweep[1], damping[2] * sweep[2]))


@inlined
def _torque(plant: Record, q: Quat, rate: Vec3, surroundings: Surroundings) -> Vec3:
    position, velocity, field_eci, sun, sunlit, density = surroundings
    field = _to_body(q, field_eci)
    torque = add(cross(_dipole(plant, rate, field), field), _vector(plant.steady_torque_Nm))

    zenith = _to_body(q, position)
    radius_squared = dot(position, position)
    strength = plant.gravity_gradient * 3 * MU_M3_S2 / (radius_squared**2 * math.sqrt(radius_squared))
    torque = add_scaled(torque, cross(zenith, _product(plant.inertia, zenith)), strength)

    # The air turns with the Earth. Passing its velocity unnormalised supplies the square of the speed.
    ram = _to_body(q, sub(velocity, cross((0.0, 0.0, EARTH_RATE_RAD_S), position)))
    pushed = add(
        _push(plant, ram, 0.5 * DRAG_COEFFICIENT * density),
        _push(plant, _to_body(q, sun), sunlit * plant.solar_pressure_Pa),
    )
    return add(torque, pushed)


@inlined
def _derivatives(plant: Record, q: Quat, spin: Quat, surroundings: Surroundings) -> tuple[Quat, Quat]:
    """`spin` is the body's rate, then the damper's slip about y. Together they conserve momentum."""
    axis, rate, slip = (q[0], q[1], q[2]), (spin[0], spin[1], spin[2]), spin[3]
    ring, drag = plant.damper_inertia_kg_m2, plant.damper_friction_Nm_s * slip
    momentum = add(_product(plant.inertia, rate), (0.0, ring * slip, 0.0))
    torque = add(sub(_torque(plant, q, rate, surroundings), cross(rate, momentum)), (0.0, drag, 0.0))
    x, y, z = _product(plant.inverse_inertia, torque)
    turn = add_scaled(cross(axis, rate), rate, q[3])
    return (turn[0] / 2, turn[1] / 2, turn[2] / 2, -dot(axis, rate) / 2), (
        x,
        y,
        z,
        -drag / ring - y if ring else 0.0,
    )


@inlined
def _moved(q: Quat, slope: Quat, by: float) -> Quat:
    return (q[0] + by * slope[0], q[1] + by * slope[1], q[2] + by * slope[2], q[3] + by * slope[3])


@inlined
def _attitude(plant: Record) -> Quat:
    return (plant.attitude[0], plant.attitude[1], plant.attitude[2], plant.attitude[3])


@inlined
def _rod_dipole(plant: Record, axis: int, current: float) -> float:
    linear, most = current * plant.rod_dipole_Am2[axis], plant.rod_saturation_Am2[axis]
    return float(most * math.tanh(linear / most) if most else linear)


@inlined
def _drive_rods(plant: Record, step_s: float) -> None:
    """Move each rod's current on, and leave its mean dipole over the step for the integrator."""
    for axis in range(3):
        duty, lag_s = plant.rod_duty[axis], plant.rod_lag_s[axis]
        gap = plant.rod_current[axis] - duty
        if plant.rod_dipole_Am2[axis] == 0:
            continue
        left = math.exp(-step_s / lag_s) if lag_s and abs(gap) > 1e-9 else 0.0
        mean = duty + gap * lag_s * (1 - left) / step_s
        plant.rod_current[axis] = duty + gap * left
        plant.actuator_dipole_Am2[axis] = _rod_dipole(plant, axis, mean)
        heating = duty * mean + (abs(duty) - duty**2) * plant.rod_ripple[axis]
        plant.energy_j += plant.rod_power_w[axis] * heating * step_s


@inlined
def _runge_kutta(plant: Record, table: Array, step_s: float) -> None:
    q, half_s = _attitude(plant), step_s / 2
    spin = (plant.rate_rad_s[0], plant.rate_rad_s[1], plant.rate_rad_s[2], plant.damper_slip_rad_s)
    middle = _surroundings(plant, table, plant.time_s + half_s)
    q1, w1 = _derivatives(plant, q, spin, _surroundings(plant, table, plant.time_s))
    q2, w2 = _derivatives(plant, _moved(q, q1, half_s), _moved(spin, w1, half_s), middle)
    q3, w3 = _derivatives(plant, _moved(q, q2, half_s), _moved(spin, w2, half_s), middle)
    end = _surroundings(plant, table, plant.time_s + step_s)
    q4, w4 = _derivatives(plant, _moved(q, q3, step_s), _moved(spin, w3, step_s), end)

    q = _moved(q, _moved(_moved(q1, q4, 1.0), _moved(q2, q3, 1.0), 2.0), step_s / 6)
    spin = _moved(spin, _moved(_moved(w1, w4, 1.0), _moved(w2, w3, 1.0), 2.0), step_s / 6)
    length = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    for i in range(4):
        plant.attitude[i] = q[i] / length
    for i in range(3):
        plant.rate_rad_s[i] = spin[i]
    plant.damper_slip_rad_s = spin[3]


@inlined
def _field_body(plant: Record, table: Array) -> Vec3:
    return _to_body(_attitude(plant), _surroundings(plant, table, plant.time_s)[2])


@inlined
def _horizon_margins(plant: Record, table: Array, q: Quat, time_s: float) -> Quat:
    """For the Earth in each sensor, then the Sun in each: a difference of cosines, positive while in view."""
    position, _, _, sun_eci, sunlit, _ = _surroundings(plant, table, time_s)
    distance_m = math.sqrt(dot(position, position))
    nadir, sun = _to_body(q, scale(position, -1 / distance_m)), _to_body(q, scale(sun_eci, sunlit))
    x, y = plant.horizon_cone_cos, plant.horizon_cone_sin
    return (
        x[0] * nadir[0] + y[0] * nadir[1] - _limb_cosine(plant, 0, distance_m, time_s),
        x[1] * nadir[0] + y[1] * nadir[1] - _limb_cosine(plant, 1, distance_m, time_s),
        x[0] * sun[0] + y[0] * sun[1] - plant.horizon_sun_cos,
        x[1] * sun[0] + y[1] * sun[1] - plant.horizon_sun_cos,
    )


@inlined
def _limb_cosine(plant: Record, sensor: int, distance_m: float, time_s: float) -> float:
    radius_m = plant.horizon_radius_m
    for wave in range(sensor * HORIZON_WAVES, (sensor + 1) * HORIZON_WAVES):
        phase = plant.horizon_wave_rad_s[wave] * time_s + plant.horizon_wave_phase[wave]
        radius_m += plant.horizon_wave_m * math.sin(phase)
    return math.sqrt(max(0.0, 1 - (radius_m / distance_m) ** 2))


@inlined
def _parabola(values: Vec3, u: float) -> float:
    """Through `values` at 0, 1/2 and 1."""
    return (1 - u) * (1 - 2 * u) * values[0] + 4 * u * (1 - u) * values[1] + u * (2 * u - 1) * values[2]


@inlined
def _find_horizon_edges(plant: Record, table: Array, before: Quat, end_s: float) -> None:
    """In the step just taken. A margin is split where it turns, so that a pulse inside one step is found."""
    start_s, after, rate = plant.time_s, _attitude(plant), _vector(plant.rate_rad_s)
    q = _moved(before, after, 1.0)
    halfway = _moved((0.0, 0.0, 0.0, 0.0), q, 1 / math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2))
    first = _horizon_margins(plant, table, before, start_s)
    middle = _horizon_margins(plant, table, halfway, (start_s + end_s) / 2)
    last = _horizon_margins(plant, table, after, end_s)
    for i in range(4):
        margin, other = (first[i], middle[i], last[i]), (first[i ^ 2], middle[i ^ 2], last[i ^ 2])
        bend = 4 * (first[i] - 2 * middle[i] + last[i])
        turn = min(max(0.5 - (last[i] - first[i]) / bend, 0.0), 1.0) if bend else 0.0
        for low, high in ((0.0, turn), (turn, 1.0)):
            entering, count = _parabola(margin, high) > 0, int(plant.horizon_edge_count)
            if entering == (_parabola(margin, low) > 0) or count == _HORIZON_EDGES:
                continue
            u, reach = (low + high) / 2, (high - low) / 4
            while reach > 1e-7:
                u += -reach if (_parabola(margin, u) > 0) == entering else reach
                reach /= 2
            if _parabola(other, u) <= 0:  # Or the output is high on both sides.
                edge = plant.horizon_edges[count]
                edge[0], edge[1] = start_s + u * (end_s - start_s), i % 2
                edge[2], edge[3] = entering, math.sqrt(dot(rate, rate))
                plant.horizon_edge_count = count + 1


@inlined
def _write_log_row(plant: Record, table: Array, row: Array) -> None:
    field = _field_body(plant, table)
    for i in range(4):
        row[LOG_ATTITUDE + i] = plant.attitude[i]
    for i in range(3):
        row[LOG_RATE + i] = plant.rate_rad_s[i]
        row[LOG_FIELD + i] = field[i]
        # Rods are always off at the same point of their cycle, so theirs is the mean since the last row.
        row[LOG_MEAN_DIPOLE + i] = mean_Am2 = plant.dipole_sum_Am2_s[i] / KNOT_S
        row[LOG_DIPOLE + i] = mean_Am2 if plant.rod_dipole_Am2[i] else plant.actuator_dipole_Am2[i]
        plant.dipole_sum_Am2_s[i] = 0.0
    row[LOG_FLIPS] = plant.flips
    row[LOG_ENERGY] = plant.energy_j


@inlined
def _begin_step(plant: Record, until_s: float) -> float:
    """Drive the rods over the next step, and say when it ends."""
    knot_s = plant.table_start_s + (int((plant.time_s - plant.table_start_s) / KNOT_S) + 1) * KNOT_S
    rate = _vector(plant.rate_rad_s)
    step_s = min(_LONGEST_STEP_S, _LARGEST_TURN_RAD / (math.sqrt(dot(rate, rate)) + 1e-9))
    if plant.damper_friction_Nm_s > plant.damper_inertia_kg_m2 > 0:
        step_s = min(step_s, plant.damper_inertia_kg_m2 / plant.damper_friction_Nm_s)
    end_s = min(plant.time_s + step_s, knot_s, until_s)
    _drive_rods(plant, end_s - plant.time_s)
    for axis in range(3):
        plant.dipole_sum_Am2_s[axis] += plant.actuator_dipole_Am2[axis] * (end_s - plant.time_s)
    return float(end_s)


@compiled
def begin_outside_step(plants: Record, table: Array, until_s: float) -> tuple[float, Vec3, Vec3]:
    """For another integrator: when its step ends, and the dipole and inertial field to hold until then."""
    plant = plants[0]
    end_s = _begin_step(plant, until_s)
    field = _surroundings(plant, table, (plant.time_s + end_s) / 2)[2]
    return end_s, _dipole(plant, _vector(plant.rate_rad_s), _to_body(_attitude(plant), field)), field


@compiled
def end_step(plants: Record, table: Array, log: Array, end_s: float) -> None:
    plant = plants[0]
    step_s, plant.time_s = end_s - plant.time_s, end_s
    _follow_light(plant, table, step_s)
    if end_s % KNOT_S == 0:
        _write_log_row(plant, table, log[int((end_s - plant.table_start_s) / KNOT_S)])


@compiled
def advance(plants: Record, table: Array, log: Array, until_s: float) -> None:
    """Integrate to a time within the table, logging at each knot."""
    plant = plants[0]
    while plant.time_s < until_s:
        end_s, before = _begin_step(plant, until_s), _attitude(plant)
        _runge_kutta(plant, table, end_s - plant.time_s)
        if plant.horizon_radius_m:
            _find_horizon_edges(plant, table, before, end_s)
        end_step(plants, table, log, end_s)


@compiled
def true_field(plants: Record, table: Array) -> Vec3:
    return _field_body(plants[0], table)


@compiled
def sensed_field(plants: Record, table: Array, log: Array, time_s: float) -> Vec3:
    """Advance, and return what the magnetometer makes of the field where it sits, before noise."""
    advance(plants, table, log, time_s)
    plant = plants[0]
    field = add(_field_body(plant, table), _vector(plant.sensor_offset_T))
    field = add_scaled(field, _vector(plant.rod_field_x), _rod_dipole(plant, 0, plant.rod_current[0]))
    field = add_scaled(field, _vector(plant.rod_field_y), _rod_dipole(plant, 1, plant.rod_current[1]))
    field = add_scaled(field, _vector(plant.rod_field_z), _rod_dipole(plant, 2, plant.rod_current[2]))
    field = _product(plant.sensor_matrix, add(field, _by_light(plant, plant.face_field_T)))
    return add_scaled(add(field, _vector(plant.sensor_bias_T)), _vector(plant.sensor_drift_T), plant.warmth)


@compiled
def add_sensed_fields(
    plants: Record, table: Array, log: Array, start_s: float, period_s: float, out: Array
) -> None:
    for sample in range(len(out)):
        field = sensed_field(plants, table, log, start_s + sample * period_s)
        for i in range(3):
            out[sample, i] += field[i]


@compiled
def sky(plants: Record, table: Array, log: Array, time_s: float) -> tuple[Vec3, Vec3, float, float]:
    """Advance, and return the position and the Sun in body axes, the sunlit fraction and the albedo."""
    advance(plants, table, log, time_s)
    plant = plants[0]
    position, _, _, sun, sunlit, _ = _surroundings(plant, table, plant.time_s)
    albedo = table[int((plant.time_s - plant.table_start_s) / KNOT_S) + 1, ALBEDO]
    return _to_body(_attitude(plant), position), _to_body(_attitude(plant), sun), sunlit, albedo


@compiled
def torques_at(plants: Record, table: Array, times_s: Array, attitudes: Array, out: Array) -> None:
    """The torque on a body that is placed in each attitude at each time. It leaves the plant there."""
    plant = plants[0]
    for row in range(len(times_s)):
        plant.time_s = times_s[row]
        for i in range(4):
            plant.attitude[i] = attitudes[row, i]
        _follow_light(plant, table, 0.0)
        torque = _torque(plant, _attitude(plant), (0.0, 0.0, 0.0), _surroundings(plant, table, plant.time_s))
        for i in range(3):
            out[row, i] = torque[i]
