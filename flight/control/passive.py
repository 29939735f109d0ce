"""The permanent-magnet mode: the large y cores positive, and every coil shorted. It uses no power."""

from flight.control.law import Law
from flight.protocol.names import CoreGroup
from flight.protocol.values import Demand
from flight.supervise.declaration import ModeDeclaration


class PassiveLaw(Law):
    usual_cores = CoreGroup.LARGE

    def blind_demand(self) -> Demand:
        return Demand((0.0, self.authority_Am2[1], 0.0), self.cores, short_coils=True)


PASSIVE = ModeDeclaration(
    7, "passive", "Act as a compass needle along y, using no power.", PassiveLaw, needs="cores"
)
