"""How the filter's state moves the body over one cycle."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from astro.rotations import IDENTITY, Quat, from_rotation_vector, multiply, to_matrix
from astro.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    skew,
    sub,
    times,
    unit,
    vec3,
)
from flight.estimate import filter_state as at
from flight.estimate.rigid_body import Loads, RigidBody, inertia_jacobian
from flight.estimate.surfaces import Surfaces
from flight.protocol.estimate import OrbitFix
from flight.protocol.values import Faces, Interval
from mission.flight_profile import FlightProfile

# The share of each model that no constant explains. More follows the sensors sooner, and holds worse in eclipse.
_UNSTEADY_STRENGTH, _UNSTEADY_PUSH, _UNSTEADY_INERTIA, _UNSTEADY_FACE = 0.003, 0.03, 0.002, 0.02
_EYE_6 = np.eye(6)


class Step(NamedTuple):
    attitude: Quat
    rate_rad_s: Vec3
    transition: Array  # The Jacobian of those two by the moving states.
    rate_noise: Array


class UnseenSun(NamedTuple):
    """With no light sensors, the light on the solar cells is only as sure as the attitude."""

    jacobian: Array  # Of each face's light, by a turn of the body.
    sigma_suns: float


class MotionModel:
    def __init__(self, profile: FlightProfile) -> None:
        self._tuning, self.body = profile.filter, RigidBody(profile.spacecraft)
        self._surfaces = Surfaces(profile.spacecraft)
        self._inertia_kg_m2 = max(profile.spacecraft.inertia_kg_m2)
        self._torque = np.zeros((3, at.MOVING))  # Its Jacobian by the state.
        self._torque[:, at.TORQUE] = np.eye(3)
        self._dynamics = np.eye(6, k=3)
        self._fine_Am2 = [1.5 * most for most in profile.actuators.pointing_Am2()]
        self.face_dipole_Am2 = profile.filter.panel_dipole_Am2
        self.drag_Nm = self.sunlight_Nm = self.other_Nm = ZERO
        self.unseen_sun: UnseenSun | None = None

    def own_dipole_Am2(self, state: Array, light: Faces) -> Vec3:
        return vec3(state[at.DIPOLE] + np.dot(light, state[at.FACE_DIPOLE].reshape(-1, 3)))

    def pulse_Am2(self, dipole_Am2: Vec3) -> Vec3:
        """The parts of a dipole that only the large cores can have given."""
        (x, y, z), (most_x, most_y, most_z) = dipole_Am2, self._fine_Am2
        return (x * (abs(x) > most_x), y * (abs(y) > most_y), z * (abs(z) > most_z))

    def step(
        self,
        state: Array,
        attitude: Quat,
        before: OrbitFix,
        fix: OrbitFix,
        light: Faces,
        intervals: Sequence[Interval],
        elapsed_s: float,
    ) -> Step:
        body, jacobian, values = self.body, self._torque, state.tolist()
        rate, own_Am2 = vec3(values[at.RATE]), self.own_dipole_Am2(state, light)
        strength, large_strength = vec3(values[at.STRENGTH]), vec3(values[at.LARGE_STRENGTH])
        command = large = net_Am2 = ZERO
        real = []
        for duration_s, dipole_Am2 in intervals:
            pulse = self.pulse_Am2(dipole_Am2)
            error_Am2 = add(times(sub(dipole_Am2, pulse), strength), times(pulse, large_strength))
            real.append(Interval(duration_s, add(add(dipole_Am2, error_Am2), own_Am2)))
            share = duration_s / elapsed_s
            command, large = add_scaled(command, dipole_Am2, share), add_scaled(large, pulse, share)
            net_Am2 = add_scaled(net_Am2, real[-1].dipole_Am2, share)
        # Small torques are held at their value half way through the step.
        halfway = to_matrix(multiply(attitude, from_rotation_vector(scale(rate, elapsed_s / 2))))
        around = (np.add(_surroundings(before), _surroundings(fix)) / 2).dot(halfway)
        field, zenith = vec3(around[0]), unit(vec3(around[1]))
        push_stiffness = self._push(values, around[2:])
        torque_Nm = body.torque_Nm(IDENTITY, rate, Loads(field, zenith, fix.orbit_rate_rad_s, net_Am2, ZERO))
        turning = vec3(body.inverse.dot(torque_Nm))
        jacobian[:, at.INERTIA] = inertia_jacobian(zenith, rate, fix.orbit_rate_rad_s, turning)
        self.other_Nm = vec3(state[at.TORQUE] + jacobian[:, at.INERTIA].dot(state[at.INERTIA]))
        small_Nm = add(add(self.drag_Nm, self.sunlight_Nm), self.other_Nm)

        done_s, moved_rate = 0.0, rate
        for duration_s, dipole_Am2 in real:
            share = (done_s + duration_s / 2) / elapsed_s
            field_eci_T = add_scaled(scale(before.field_eci_T, 1 - share), fix.field_eci_T, share)
            up = unit(add_scaled(scale(before.position_eci_m, 1 - share), fix.position_eci_m, share))
            loads = Loads(field_eci_T, up, fix.orbit_rate_rad_s, dipole_Am2, small_Nm)
            attitude, moved_rate = body.advanced(attitude, moved_rate, loads, duration_s)
            done_s += duration_s

        rate = scale(add(rate, moved_rate), 0.5)
        by_dipole, fine = np.array(skew(scale(field, -1))), sub(command, large)
        stiffness = body.gravity_stiffness(zenith, fix.orbit_rate_rad_s) + push_stiffness
        jacobian[:, at.ATTITUDE] = stiffness - np.dot(skew(net_Am2), by_dipole)
        if self.unseen_sun:
            by_turn = state[at.FACE_DIPOLE].reshape(-1, 3).T.dot(self.unseen_sun.jacobian)
            jacobian[:, at.ATTITUDE] += by_dipole.dot(by_turn)
        jacobian[:, at.RATE], jacobian[:, at.DIPOLE] = -body.coupling(rate), by_dipole
        jacobian[:, at.STRENGTH], jacobian[:, at.LARGE_STRENGTH] = by_dipole * fine, by_dipole * large
        jacobian[:, at.FACE_DIPOLE] = (by_dipole[:, None] * np.array(light)[:, None]).reshape(3, -1)
        acceleration = body.inverse.dot(jacobian)
        self._dynamics[:3, :3], self._dynamics[3:] = skew(scale(rate, -1)), acceleration[:, :6]
        step = self._dynamics * elapsed_s
        series = _EYE_6 + step / 2 + step.dot(step) / 6
        transition = (series[:, 3:] * elapsed_s).dot(acceleration)
        transition[:, :6] = _EYE_6 + series.dot(step)
        # The solar cells' current comes and goes at a moment that is known only to some seconds.
        face_share = _UNSTEADY_FACE if fix.in_full_sun else 0.5 * (fix.sunlit + before.sunlit > 0)
        if self.unseen_sun:
            face_share = math.hypot(face_share, 2 * self.unseen_sun.sigma_suns)
        # A pulse's error is new at each pulse.
        pulses_Am2 = _UNSTEADY_STRENGTH * norm(large) * math.sqrt(elapsed_s / self._tuning.torque_time_s)
        unsteady_Am2 = math.hypot(
            _UNSTEADY_STRENGTH * norm(fine), pulses_Am2, face_share * self.face_dipole_Am2
        )
        return Step(attitude, moved_rate, transition, self._noise(rate, by_dipole * unsteady_Am2, elapsed_s))

    def _push(self, values: list[float], streams: Array) -> Array:
        """Finds the torques of air and sunlight, with their Jacobians. Returns that by a turn of the body."""
        jacobian, surfaces, density = self._torque, self._surfaces, 1 + values[at.DENSITY_ERROR.start]
        air, sunlight = surfaces.push(streams).tolist()
        drag_lever, sun_lever = vec3(values[at.DRAG_LEVER]), vec3(values[at.SUN_LEVER])
        drag_Nm, self.sunlight_Nm = cross(drag_lever, air), cross(sun_lever, sunlight)
        if surfaces.has_panels:
            panel_drag_Nm, panel_light_Nm = map(vec3, surfaces.panel_torque_Nm(*streams))
            drag_Nm = add_scaled(drag_Nm, panel_drag_Nm, 1 + values[at.PANEL_DRAG.start])
            self.sunlight_Nm = add(self.sunlight_Nm, panel_light_Nm)
            jacobian[:, at.PANEL_DRAG.start] = panel_drag_Nm
        self.drag_Nm, jacobian[:, at.DENSITY_ERROR.start] = scale(drag_Nm, density), drag_Nm
        jacobian[:, at.DRAG_LEVER] = skew(scale(air, -density))
        jacobian[:, at.SUN_LEVER] = skew(scale(sunlight, -1))
        return np.asarray(-np.dot(skew(drag_lever), jacobian[:, at.DRAG_LEVER]))

    def _noise(self, rate: Vec3, magnetic_Nm: Array, elapsed_s: float) -> Array:
        """Such errors last, so they are taken to be steady for some time rather than new at each step."""
        tuning, inverse = self._tuning, self.body.inverse
        gyroscopic_Nm = _UNSTEADY_INERTIA * self._inertia_kg_m2 * dot(rate, rate)
        any_way_Nm = math.hypot(tuning.torque_noise_Nm, _UNSTEADY_PUSH * norm(self.drag_Nm), gyroscopic_Nm)
        torque = magnetic_Nm.dot(magnetic_Nm.T)
        torque.flat[::4] += any_way_Nm**2
        return np.asarray(inverse.dot(torque).dot(inverse) * (elapsed_s * tuning.torque_time_s))


def _surroundings(fix: OrbitFix) -> tuple[Vec3, ...]:
    sunlight = scale(fix.sun_eci, math.sqrt(max(fix.sunlit, 0.0)))
    return (fix.field_eci_T, fix.position_eci_m, fix.air_eci, sunlight)
