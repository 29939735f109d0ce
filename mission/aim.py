"""What a mode tries to point, and where. Its pointing error is the angle by which it misses."""

from typing import Literal, NamedTuple

from astro.vectors import Vec3

CLOSE_DEG = 5.0  # Within this, a satellite counts as aligned.


class Aim(NamedTuple):
    """With no `axis`, the whole attitude `target_deg` is held, and the error is that of the worst body axis."""

    target_deg: Vec3
    axis: Vec3 | None = None  # In the body. The turn about it is free.
    towards: Vec3 | Literal["field", "sun"] = (0.0, 0.0, 1.0)  # A vector is in the orbit frame.
    either_way: bool = False
    spin_rad_s: float = 0.0  # About the axis.

    @property
    def fixed_in_orbit(self) -> bool:
        """The body is to stand still in the orbit frame, but for any free turn."""
        return not (self.spin_rad_s or isinstance(self.towards, str))
