"""What the Sun filter's packet means for the solar panels."""

from typing import Annotated, NamedTuple

from flight.protocol.layout import Wire
from flight.protocol.telemetry import SunReport
from mission.aim import power_share


class PanelLight(NamedTuple):
    """Columns of telemetry.csv and of a log. It is never sent."""

    t_s: Annotated[float, Wire("d", "The packet's time.")]
    sun_angle_deg: Annotated[float, Wire("f", "From sun.axis to the Sun.")]
    in_sunlight: Annotated[bool, Wire("B", "Some face is lit.")]
    sun_power_share: Annotated[float, Wire("f", "Of the face's full power; 0 in eclipse.")]


def panel_light(report: SunReport) -> PanelLight:
    share = power_share(report.sun_angle_deg) * report.in_sunlight
    return PanelLight(report.t_s, report.sun_angle_deg, report.in_sunlight, share)
