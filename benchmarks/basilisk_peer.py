"""The peer: the same spacecraft in Basilisk, with its centred dipole field and a Python B-dot."""

import math
import time

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simSetPlanetEnvironment

from astro.constants import EARTH_RADIUS_M, MU_M3_S2

_SENSOR_PERIOD_S = 0.1


class BDot(sysModel.SysModel):
    def __init__(self, sensor, period_s, most_Am2):
        super().__init__()
        self.reader = messaging.TAMSensorMsgReader()
        self.reader.subscribeTo(sensor.tamDataOutMsg)
        self.command = messaging.MTBCmdMsg()
        self.period_s, self.most_Am2, self.last_T = period_s, most_Am2, None

    def UpdateState(self, now_ns):
        field_T = np.array(self.reader().tam_S)
        slope = np.zeros(3) if self.last_T is None else (field_T - self.last_T) / self.period_s
        self.last_T = field_T
        payload = messaging.MTBCmdMsgPayload()
        payload.mtbDipoleCmds = np.clip(-1e5 * slope, -self.most_Am2, self.most_Am2).tolist()
        self.command.write(payload, now_ns, self.moduleID)


def fly(flight, most_Am2, control_period_s, duration_s):
    """Returns the seconds spent flying, without the set-up."""
    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("process")
    process.addTask(simulation.CreateNewTask("physics", macros.sec2nano(_SENSOR_PERIOD_S)))
    process.addTask(simulation.CreateNewTask("control", macros.sec2nano(control_period_s)))

    body, bodies = spacecraft.Spacecraft(), simIncludeGravBody.gravBodyFactory()
    earth = bodies.createEarth()
    earth.isCentralBody = True
    bodies.addBodiesTo(body)
    radius_m, inclination = (
        EARTH_RADIUS_M + flight.orbit.altitude_km * 1e3,
        math.radians(flight.orbit.inclination_deg),
    )
    body.hub.mHub, body.hub.IHubPntBc_B = 1.33, [list(row) for row in flight.spacecraft.inertia_tensor()]
    body.hub.r_CN_NInit = [radius_m, 0.0, 0.0]
    body.hub.v_CN_NInit = math.sqrt(MU_M3_S2 / radius_m) * np.array(
        [0, math.cos(inclination), math.sin(inclination)]
    )
    body.hub.omega_BN_BInit = [[0.03], [-0.03], [0.03]]

    gravity = GravityGradientEffector.GravityGradientEffector()
    gravity.addPlanetName(earth.planetName)
    field = magneticFieldCenteredDipole.MagneticFieldCenteredDipole()
    simSetPlanetEnvironment.centeredDipoleMagField(field, "earth")
    field.addSpacecraftToModel(body.scStateOutMsg)
    sensor = magnetometer.Magnetometer()
    sensor.senNoiseStd = [200e-9] * 3
    sensor.stateInMsg.subscribeTo(body.scStateOutMsg)
    sensor.magInMsg.subscribeTo(field.envOutMsgs[0])
    law = BDot(sensor, control_period_s, most_Am2)

    layout = messaging.MTBArrayConfigMsgPayload()
    layout.numMTB, layout.GtMatrix_B, layout.maxMtbDipoles = 3, np.eye(3).ravel().tolist(), [most_Am2] * 3
    layout_message = messaging.MTBArrayConfigMsg().write(layout)
    bars = MtbEffector.MtbEffector()
    bars.mtbCmdInMsg.subscribeTo(law.command)
    bars.mtbParamsInMsg.subscribeTo(layout_message)
    bars.magInMsg.subscribeTo(field.envOutMsgs[0])
    body.addDynamicEffector(gravity)
    body.addDynamicEffector(bars)
    for model in (body, gravity, field, sensor, bars):
        simulation.AddModelToTask("physics", model)
    simulation.AddModelToTask("control", law)

    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(duration_s))
    ready = time.perf_counter()
    simulation.ExecuteSimulation()
    flown_s = time.perf_counter() - ready
    assert np.linalg.norm(body.scStateOutMsg.read().omega_BN_B) < math.sqrt(3) * 0.03, (
        "its B-dot did not damp"
    )
    return flown_s
