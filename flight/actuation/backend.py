"""What the cycle needs of the actuators, whichever kind they are."""

from typing import Protocol

from astro.vectors import Vec3
from flight.actuation.demand import Demand, DipoleHistory, OwnField
from flight.vocabulary import CoreGroup


class Actuators(Protocol):
    history: DipoleHistory
    dipole_Am2: Vec3  # What the last demand was realised as.
    own_field: OwnField | None  # In the quiet window; None while it is not known.
    flips: int
    energy_j: float  # Since boot, by the profile's figures.
    positive_bits: int
    locked_bits: int
    uncharged_axes: list[int]

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        """The largest dipole on each axis, as a mean over the cycle."""

    def quiet(self) -> None:
        """Stop disturbing the magnetometer."""

    def realise(self, demand: Demand, save_power: bool = False) -> None: ...

    def reconfigure(self) -> None:
        """After a change to the profile."""

    def release(self) -> None:
        """Forget what the ground set by hand."""

    def do_without(self, axes: set[int]) -> None: ...
