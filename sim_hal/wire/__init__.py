"""The board's chips and pins, emulated over the physics model, for the real drivers to run on.

It is written from the chips' documentation and shares nothing with the drivers, so each checks the other.
"""

from sim_hal.wire.board import EmulatedBoard

__all__ = ["EmulatedBoard"]
