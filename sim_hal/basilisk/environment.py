"""Basilisk's field, air and eclipse along the orbit."""

import math
from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import eclipse, magneticFieldWMM, msisAtmosphere

from astro.timescales import sidereal_angle
from astro.vectors import Array
from mission.truth import Truth
from sim_hal.basilisk.messages import ASTRONOMICAL_UNIT_M, Message, planet, start
from sim_hal.environment import Environment
from userfiles import InputError

_WMM_YEARS = range(2010, 2030)  # A file of coefficients covers five.
_AP = 15.0  # Moderate magnetic activity.
# What a reader returns may lack this property, depending on the order of Basilisk's imports.
_illumination = messaging.EclipseMsgPayload.illuminationFactor.fget


class BasiliskEnvironment(Environment):
    def _nature(self, utc_s: Array, position: Array, sun: Array) -> tuple[Array, Array, Array]:
        year, truth = datetime.fromtimestamp(self.start_utc_s, UTC).year, self._truth
        if year not in _WMM_YEARS:
            raise InputError(
                f"--physics basilisk has a magnetic field for {_WMM_YEARS[0]} to {_WMM_YEARS[-1]}, "
                f"and this run starts in {year}. Change --start or sim.date."
            )
        field_T, sunlit, density = survey(utc_s, position, sun, truth.solar_flux_sfu, year - year % 5)
        return field_T, sunlit, density * truth.density_kg_m3 / Truth().density_kg_m3


def survey(
    utc_s: Array, position_m: Array, sun: Array, flux_sfu: float, wmm_year: int
) -> tuple[Array, Array, Array]:
    """The WMM's inertial field, the sunlit fraction and NRLMSISE-00's density, at times in rising order."""
    first_s = math.floor(utc_s[0])
    calendar = datetime.fromtimestamp(first_s, UTC).timetuple()
    epoch = Message(
        "Epoch", **dict(zip(("year", "month", "day", "hours", "minutes", "seconds"), calendar, strict=False))
    )
    earth, star, craft = planet("earth"), planet("sun"), Message("SCStates")
    weather = [Message("SwData", dataValue=value) for value in [_AP] * 21 + [flux_sfu] * 2]

    field, air, shadow = (
        magneticFieldWMM.MagneticFieldWMM(),
        msisAtmosphere.MsisAtmosphere(),
        eclipse.Eclipse(),
    )
    field.configureWMMFile(str(files("pygeomag") / "wmm" / f"WMM_{wmm_year}.COF"))
    for index, message in enumerate(weather):
        air.swDataInMsgs[index].subscribeTo(message.source)
    for model in (field, air):
        model.epochInMsg.subscribeTo(epoch.source)
        model.planetPosInMsg.subscribeTo(earth.source)
    shadow.addPlanetToModel(earth.source)
    shadow.sunInMsg.subscribeTo(star.source)
    models = (field, air, shadow)
    for model in models:
        model.addSpacecraftToModel(craft.source)
    start(*models)
    read_field, read_air = field.envOutMsgs[0].addSubscriber(), air.envOutMsgs[0].addSubscriber()
    read_shadow = shadow.eclipseOutMsgs[0].addSubscriber()

    rows = np.empty((len(utc_s), 5))
    for row, angle in enumerate(sidereal_angle(utc_s).tolist()):
        cosine, sine = math.cos(angle), math.sin(angle)
        earth.write(J20002Pfix=[[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        star.write(PositionVector=(sun[row] * ASTRONOMICAL_UNIT_M).tolist())
        craft.write(r_BN_N=position_m[row].tolist())
        for model in models:
            model.UpdateState(round((utc_s[row] - first_s) * 1e9))
        rows[row] = *read_field().magField_N, _illumination(read_shadow()), read_air().neutralDensity
    return rows[:, :3], rows[:, 3], rows[:, 4]
