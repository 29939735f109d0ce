"""Basilisk's coarse Sun sensors, and its earthshine."""

import math

import numpy as np
from Basilisk.simulation import albedo, coarseSunSensor

from astro.vectors import Array
from sim_hal.basilisk.body import BasiliskBody
from sim_hal.basilisk.messages import planet, start

_LATITUDES = 36  # Patches of 5 degrees. Finer ones are slow, and change a reading by less than its noise.


class BasiliskLight:
    def __init__(self, body: BasiliskBody, normals: Array) -> None:
        self._earth, self._shine = planet("earth"), albedo.Albedo()
        self._shine.spacecraftStateInMsg.subscribeTo(body.state_message)
        self._shine.sunPositionInMsg.subscribeTo(body.sun.source)
        self._shine.addPlanetandAlbedoAverageModel(self._earth.source, 1.0, _LATITUDES, 2 * _LATITUDES)
        self._sensors = [coarseSunSensor.CoarseSunSensor() for _ in normals]
        for sensor, normal in zip(self._sensors, normals, strict=True):
            sensor.nHat_B, sensor.fov = normal, math.pi / 2
            sensor.stateInMsg.subscribeTo(body.state_message)
            sensor.sunInMsg.subscribeTo(body.sun.source)
            self._shine.addInstrumentConfig(math.pi / 2, normal, np.zeros(3))
        start(self._shine, *self._sensors)
        self._shine_readers = [self._shine.albOutMsgs[face].addSubscriber() for face in range(len(normals))]

    def suns(self, sunlit: float, reflectance: float) -> Array:
        """On each sensor, were its response a perfect cosine."""
        for module in (self._shine, *self._sensors):
            module.UpdateState(0)
        direct = np.array([sensor.sensedValue for sensor in self._sensors])
        reflected = np.array([read().albedoAtInstrument for read in self._shine_readers])
        return np.asarray(sunlit * direct + reflectance * reflected)
