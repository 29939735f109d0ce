"""Basilisk's rigid body, with its magnetic, gravity-gradient, drag and sunlight torques."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    extForceTorque,
    facetDragDynamicEffector,
    facetSRPDynamicEffector,
    gravityEffector,
    spacecraft,
)

from astro.atmosphere import DRAG_COEFFICIENT, airspeed_m_s
from astro.constants import MU_M3_S2
from astro.rotations import Quat
from astro.vectors import Array, Vec3, dot
from sim_hal.basilisk.messages import ASTRONOMICAL_UNIT_M, Message, planet, start
from sim_hal.dispersions import Body
from sim_hal.dynamics import DENSITY, POSITION, SUN, SUNLIT, VELOCITY
from sim_hal.earthshine import FACES

_MASS_KG = 1e3  # It has no effect on the torques, and the orbit is given.
_MIRRORED = 0.5  # The share of sunlight. The rest is absorbed.


class BasiliskBody:
    def __init__(self, body: Body) -> None:
        self._field, self._dipole = Message("MagneticField"), Message("MTBCmd")
        self._air, self._wind = Message("AtmoProps"), Message("Wind")
        self.sun, self._shadow = planet("sun"), Message("Eclipse")
        self._layout = Message(
            "MTBArrayConfig", numMTB=3, GtMatrix_B=np.eye(3).ravel().tolist(), maxMtbDipoles=[np.inf] * 3
        )
        self._earth = gravityEffector.GravBodyData()
        self._earth.planetName, self._earth.mu, self._earth.isCentralBody = "earth", MU_M3_S2, True
        self._craft = craft = spacecraft.Spacecraft()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([self._earth])
        craft.hub.mHub, craft.hub.IHubPntBc_B = _MASS_KG, body.inertia_kg_m2.tolist()
        craft.hub.r_CN_NInit = [1e7, 0.0, 0.0]  # Anywhere, until `place`.
        self._effectors = list(self._make_effectors(body))
        for effector in self._effectors:
            craft.addDynamicEffector(effector)
        start(craft, *self._effectors)
        hub = craft.hub
        self._position, self._velocity, self._sigma, self._omega = map(
            craft.dynManager.getStateObject,
            (hub.nameOfHubPosition, hub.nameOfHubVelocity, hub.nameOfHubSigma, hub.nameOfHubOmega),
        )
        self.state_message = craft.scStateOutMsg
        self._read_state = self.state_message.addSubscriber()

    def turn(self, attitude: Array, rate_rad_s: Array) -> None:
        short_way = attitude if attitude[3] >= 0 else -attitude
        self._sigma.setState((short_way[:3, None] / (1 + short_way[3])).tolist())
        self._omega.setState(rate_rad_s[:, None].tolist())

    def place(self, row: Array, next_row: Array) -> None:
        """Put it on the orbit at a row of the environment's table, in the mean air and light until the next."""
        self._position.setState(row[POSITION : POSITION + 3, None].tolist())
        self._velocity.setState(row[VELOCITY : VELOCITY + 3, None].tolist())
        mean = (row + next_row) / 2
        wind_m_s = -airspeed_m_s(mean[None, POSITION : POSITION + 3], np.zeros((1, 3)))[0]
        self._wind.write(v_air_N=wind_m_s.tolist())
        self._air.write(neutralDensity=mean[DENSITY])
        self.sun.write(PositionVector=(mean[SUN : SUN + 3] * ASTRONOMICAL_UNIT_M).tolist())
        self._shadow.write(illuminationFactor=mean[SUNLIT])
        for effector in self._effectors:
            effector.UpdateState(0)

    def step(self, end_s: float, dipole_Am2: Vec3, field_eci_T: Vec3) -> tuple[Quat, Vec3]:
        """Returns the new attitude and rate."""
        self._dipole.write(mtbDipoleCmds=dipole_Am2)
        self._field.write(magField_N=field_eci_T)
        self._craft.UpdateState(round(end_s * 1e9))
        state = self._read_state()
        x, y, z = sigma = state.sigma_BN  # Modified Rodrigues parameters.
        twice = 2 / (1 + dot(sigma, sigma))
        return (twice * x, twice * y, twice * z, twice - 1), state.omega_BN_B

    def _make_effectors(self, body: Body) -> Iterator[Any]:
        bars = MtbEffector.MtbEffector()
        bars.mtbCmdInMsg.subscribeTo(self._dipole.source)
        bars.mtbParamsInMsg.subscribeTo(self._layout.source)
        bars.magInMsg.subscribeTo(self._field.source)
        yield bars

        facets = list(_facets(body))
        drag = facetDragDynamicEffector.FacetDragDynamicEffector()
        drag.atmoDensInMsg.subscribeTo(self._air.source)
        drag.windVelInMsg.subscribeTo(self._wind.source)
        for area_m2, normal, centre_m in facets:
            drag.addFacet(area_m2, DRAG_COEFFICIENT, normal, centre_m)
        yield drag

        if body.solar_pressure_Pa:
            light = facetSRPDynamicEffector.FacetSRPDynamicEffector()
            light.setNumFacets(len(facets))
            light.sunInMsg.subscribeTo(self.sun.source)
            light.sunEclipseInMsg.subscribeTo(self._shadow.source)
            for area_m2, normal, centre_m in facets:
                light.addFacet(area_m2, np.eye(3), normal, np.zeros(3), centre_m, 0.0, _MIRRORED)
            yield light
        if body.gravity_gradient:
            gradient = GravityGradientEffector.GravityGradientEffector()
            gradient.addPlanetName(self._earth.planetName)
            yield gradient
        if any(body.steady_torque_Nm):
            steady = extForceTorque.ExtForceTorque()
            steady.extTorquePntB_B = list(body.steady_torque_Nm)
            yield steady


def _facets(body: Body) -> Iterator[tuple[float, Array, Array]]:
    """Area, normal, and centre from the centre of mass: of the box's faces, and both sides of each panel."""
    areas_m2, centre_m = np.array(body.face_area_m2), np.array(body.pressure_centre_m)
    size_m = np.sqrt(areas_m2.prod()) / areas_m2
    for normal in FACES:
        yield float(areas_m2 @ abs(normal)), normal, centre_m + normal * size_m / 2
    for panel in body.panels:
        area_m2 = float(np.linalg.norm(panel.area_m2))
        for side in (1, -1):
            yield area_m2, side * np.array(panel.area_m2) / area_m2, centre_m + panel.centre_m
