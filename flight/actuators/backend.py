"""All that the rest of the flight software knows of the actuators, whichever kind they are."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from astro.vectors import Vec3
from flight.protocol.estimate import Estimate
from flight.protocol.names import Fault
from flight.protocol.values import (
    Authority,
    DipoleHistory,
    FieldMotion,
    LawOutput,
    Observation,
    OwnField,
    Symptoms,
)
from flight.scheduler import Slot
from flight.sensors.field_check import OwnFieldMonitor
from flight.store.state import CoreOrders, FlightState
from mission.control import Cycle
from mission.spacecraft import AXES


class Status(NamedTuple):
    """For telemetry. The packets have room for cores, which stays at zero without them."""

    dipole_Am2: Vec3  # What the last demand was realised as.
    energy_j: float  # Since boot, by the profile's figures.
    flips: int = 0
    positive_bits: int = 0
    locked_bits: int = 0


class Actuators(Authority, ABC):
    history: DipoleHistory
    commanded: object  # The part that this kind's own commands ask for.
    own_field_monitor: OwnFieldMonitor | None = None
    doubts_signs = False  # The monitors are to use every means of finding a reversed axis.
    wants_motion = False  # A monitor needs the body filter.
    held_by_hand = False  # Something that the ground set would last for ever.

    def __init__(self, state: FlightState) -> None:
        self.orders = state.core_orders = state.core_orders or CoreOrders()
        # By a monitor, against how they are driven now. A fixed axis stays here.
        self.found_reversed: set[int] = set()

    @abstractmethod
    def configure(self, cycle: Cycle, polls_s: Sequence[float]) -> list[Slot]:
        """After a change to the cycle or the profile. Returns their own tasks, which must end by the next poll."""

    @abstractmethod
    def quiet(self) -> OwnField | None:
        """Stop disturbing the magnetometer. Returns the field that is left there, if it is known."""

    @abstractmethod
    def check(
        self, now_s: float, seen: Observation | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        """Did they do as they were told?"""
        if disputed := self.found_reversed & self.orders.fixed_axes:
            symptoms[Fault.AXIS_IN_DOUBT] = axis_names(disputed)
        if backwards := self.orders.reversed_axes | (self.found_reversed - disputed):
            symptoms[Fault.AXIS_REVERSED] = axis_names(backwards)

    @abstractmethod
    def realise(
        self, wanted: LawOutput, now_s: float, motion: FieldMotion | None, save_power: bool
    ) -> None: ...

    @abstractmethod
    def rest(self) -> bool:
        """In place of `realise`: stop now, if that leaves no large dipole on. Returns whether they are at rest."""

    @abstractmethod
    def status(self) -> Status: ...

    @abstractmethod
    def release(self) -> None:
        """Forget what the ground set by hand."""

    def reverse(self, axis: int) -> None:
        """Drive this axis the other way from now on."""
        self.orders.reversed_axes ^= {axis}
        self.found_reversed.discard(axis)
        self.history.revisions += 1

    def compensate(self) -> None:
        for axis in self.found_reversed - self.orders.fixed_axes:
            self.reverse(axis)

    @property
    def disputed_axes(self) -> set[int]:
        """The ground has fixed these one way, and a monitor has found the other."""
        return (self.found_reversed & self.orders.fixed_axes) - self.orders.proven_axes

    def do_without(self, faults: Container[Fault]) -> None:
        """The parts that these faults name."""

    def follow(self, estimate: Estimate, faults: Container[Fault]) -> None:
        """For actuators that choose their range, or check their strength, by the estimate."""

    def reconsider(self) -> None:
        """The magnetometer was wrong, so what it said of the actuators is void."""

    def stand_down(self) -> None:
        """Leave the outputs as a boot expects to find them."""
        self.quiet()


def axis_names(axes: Iterable[int]) -> str:
    return ", ".join(AXES[axis] for axis in sorted(axes))
