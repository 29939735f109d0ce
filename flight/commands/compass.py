"""The command that aims the mode `compass`."""

from typing import Annotated, NamedTuple

from astro.vectors import Vec3
from flight.protocol.layout import Wire
from flight.store.parameters import Tuner
from mission.parameters import as_toml


class Compass(NamedTuple):
    """Choose the body axis that the mode `compass` turns onto the field."""

    axis: Annotated[Vec3, Wire("d", "Its direction in the body; its length does not matter.", -1, 1)]

    def run(self, tuner: Tuner) -> str:
        tuner.change({"compass.axis": self.axis})
        return f"compass.axis = {as_toml(self.axis)}"
