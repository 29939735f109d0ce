"""What a mode tries to point, and where. Its pointing error is the angle by which it misses."""

import math
from typing import Literal, NamedTuple

from astro.vectors import Vec3

DETUMBLED_DEG_S = 0.5
CLOSE_DEG = 5.0  # Within this, a satellite counts as aligned.
ACQUIRED_DEG = 15.0  # Within this, it has found the Sun.


class Aim(NamedTuple):
    """With no `axis`, the whole attitude `target_deg` is held, and the error is that of the worst body axis."""

    target_deg: Vec3
    axis: Vec3 | None = None  # In the body. The turn about it is free.
    towards: Vec3 | Literal["field", "sun"] = (0.0, 0.0, 1.0)  # A vector is in the orbit frame.
    either_way: bool = False
    spin_rad_s: float = 0.0  # About the axis.
    anywhere: bool = False  # Only the rate matters.

    @property
    def fixed_in_orbit(self) -> bool:
        """The body is to stand still in the orbit frame, but for any free turn."""
        return not (self.anywhere or self.spin_rad_s or isinstance(self.towards, str))

    @property
    def at_sun(self) -> bool:
        return self.towards == "sun"


def power_share(sun_angle_deg: float) -> float:
    """Of its full power, what a flat panel gives with the Sun at this angle from its normal."""
    return max(0.0, math.cos(math.radians(sun_angle_deg)))
