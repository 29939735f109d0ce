"""All that the rest of the flight software knows of the actuators, whichever kind they are."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from typing import NamedTuple, Protocol

from astro.vectors import ZERO, Array, Vec3
from flight.protocol.names import CoreGroup, Fault
from flight.protocol.values import Demand, DipoleHistory, OwnField
from flight.scheduler import Slot
from flight.sensors.field_rate import FieldMotion
from flight.store.state import CoreOrders
from flight.supervise.supervisor import Symptoms
from hal import Hardware
from mission.flight_profile import FlightProfile


class Status(NamedTuple):
    """For telemetry. The packets have room for cores, which stays at zero without them."""

    dipole_Am2: Vec3  # What the last demand was realised as.
    energy_j: float  # Since boot, by the profile's figures.
    flips: int = 0
    positive_bits: int = 0
    locked_bits: int = 0


class Reach(NamedTuple):
    """What the actuators that point can do, from the profile alone."""

    authority_Am2: Vec3
    unbalanced_Am2: Vec3 = ZERO  # What they give at rest.
    least_Am2: Vec3 = ZERO  # The smallest that they can give for a cycle, other than none.


class OwnFieldWatch(Protocol):
    """For actuators whose field is there in the quiet window, so that a wrong belief spoils the samples."""

    def check_flips(self, before: FieldMotion, now: FieldMotion, elapsed_s: float) -> Vec3 | None: ...

    def audit(self, samples_T: Array) -> Vec3 | None: ...

    def explains(self, offset_T: Vec3) -> bool: ...


class Actuators(ABC):
    history: DipoleHistory
    orders: CoreOrders
    commanded: object  # The part that this kind's own commands ask for.
    own_field_watch: OwnFieldWatch | None = None

    @abstractmethod
    def __init__(self, hardware: Hardware, profile: FlightProfile, orders: CoreOrders) -> None:
        """Raises InputError if the hardware has none of this kind."""

    @staticmethod
    @abstractmethod
    def reach(profile: FlightProfile) -> Reach: ...

    @abstractmethod
    def authority_Am2(self, group: CoreGroup) -> Vec3:
        """The largest dipole on each axis, as a mean over the cycle."""

    @abstractmethod
    def quiet(self) -> OwnField | None:
        """Stop disturbing the magnetometer. Returns the field that is left there, if it is known."""

    @abstractmethod
    def check(
        self, now_s: float, seen_s: float | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        """Did they do as they were told? `seen_s` is the middle of this cycle's window, if there was one."""

    @abstractmethod
    def realise(self, demand: Demand, now_s: float, motion: FieldMotion | None, save_power: bool) -> None: ...

    @abstractmethod
    def status(self) -> Status: ...

    @abstractmethod
    def reconfigure(self) -> None:
        """After a change to the profile."""

    @abstractmethod
    def release(self) -> None:
        """Forget what the ground set by hand."""

    @abstractmethod
    def reverse(self, axis: int) -> None:
        """Drive this axis the other way from now on."""

    def stand_down(self) -> None:
        """Leave the outputs as a boot expects to find them."""
        self.quiet()

    def held_by_hand(self) -> bool:
        """Something that the ground set would last for ever."""
        return False

    def slots(self, polls_s: Sequence[float]) -> list[Slot]:
        """Tasks of their own. One that waits must return by the radio's next poll."""
        return []

    def respond(self, faults: Container[Fault]) -> None:
        """To the faults that are active."""
        return
