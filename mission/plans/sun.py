"""The plan that turns the solar panels to the Sun."""

import math
from typing import Annotated

from mission.declare import Direction, Plan, Section, means, within
from userfiles import InputError

SUN = Plan("sun", "spin, with an axis to the Sun.", ("sun",), safe=True, needs_light=True)


class Sun(Section):
    """Sun pointing by spin."""

    axis: Annotated[
        Direction, means("The body axis to spin about and turn to the Sun; its length does not matter.")
    ] = (0.0, 0.0, 1.0)
    rate_deg_s: Annotated[float, within(0.1, 10, "The spin, right-handed about that axis.")] = 2.0
    gain_per_s: Annotated[
        float, within(1e-4, 1, "Roughly the share of the angle from the Sun that is taken out each second.")
    ] = 0.0045
    rest_deg: Annotated[
        float, within(0, 45, "Within this angle it stops steering, until the angle has doubled.")
    ] = 1.0

    def check(self) -> None:
        if math.hypot(*self.axis) < 1e-6:
            raise InputError("sun.axis has no direction. Give one, such as [0, 0, 1].")
