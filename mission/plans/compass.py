"""The plan that follows the field."""

import math
from typing import Annotated

from mission.declare import Direction, Plan, Section, means, within
from userfiles import InputError

COMPASS = Plan("compass", "turn an axis onto the field.", ("compass",), needs="rods", example="compass-2u")


class Compass(Section):
    """Turning a body axis onto the field."""

    axis: Annotated[Direction, means("The body axis to turn onto the field; its length does not matter.")] = (
        1.0,
        0.0,
        0.0,
    )
    gain: Annotated[
        float, within(0.01, 10, "Jaksha's (2016) gain K. More turns faster, and overshoots more.")
    ] = 1.0
    circling_gain: Annotated[float, within(0, 10, "Damps the axis's circling of the field; 0 for none.")] = (
        1.0
    )
    rest_deg: Annotated[
        float,
        within(
            0, 30, "Within this angle of the field, the dipole along the axis is switched off to save power."
        ),
    ] = 1.0

    def check(self) -> None:
        if math.hypot(*self.axis) < 1e-6:
            raise InputError("compass.axis has no direction. Give one, such as [1, 0, 0].")
