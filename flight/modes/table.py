"""The law that each mode flies, and every automatic transition."""

from collections.abc import Callable
from typing import NamedTuple, get_args, get_type_hints

from flight.control.bias import BiasLaw, Kick, PolarLaw
from flight.control.compass import CompassLaw
from flight.control.damp import DampLaw
from flight.control.detumble import detumble_law
from flight.control.law import Law, Setting
from flight.control.nadir import NadirLaw
from flight.control.passive import PassiveLaw
from flight.control.point import PointLaw
from flight.control.spin import SpinLaw, SpinUpLaw
from flight.control.steered_bias import SteeredBias
from flight.vocabulary import Mode, Reason
from mission.control import Modes


def _mode_2(setting: Setting) -> Law:
    return BiasLaw(setting) if setting.profile.bias.law == "published" else SteeredBias(setting, mode_2=True)


def _mode_3(setting: Setting) -> Law:
    return (
        PolarLaw(setting) if setting.profile.bias.law == "published" else SteeredBias(setting, mode_2=False)
    )


LAWS: dict[Mode, Callable[[Setting], Law]] = {
    Mode.OFF: Law,
    Mode.DETUMBLE: detumble_law,
    Mode.BIAS: _mode_2,
    Mode.POLAR: _mode_3,
    Mode.KICK: Kick,
    Mode.POINT: PointLaw,
    Mode.DAMP: DampLaw,
    Mode.PASSIVE: PassiveLaw,
    Mode.SPINUP: SpinUpLaw,
    Mode.SPIN: SpinLaw,
    Mode.COMPASS: CompassLaw,
    Mode.NADIR: NadirLaw,
}


class Transition(NamedTuple):
    plans: set[str]
    sources: set[Mode]
    reasons: list[Reason]  # All must hold. The first is the one reported.
    destination: Mode


# The first row that applies wins. None applies while the ground holds a mode.
_TABLE = """
    plans                    | from                  | when                 | to
    every                    | bias polar point damp | tumbling             | detumble
    every                    | nadir                 | tumbling             | detumble
    assisted point           | detumble              | detumbled            | point
    published                | detumble              | detumbled            | bias
    assisted point           | bias polar            | attitude_unknown     | point
    assisted point           | bias polar            | wrong_lock           | point
    assisted point           | bias polar            | drifting             | point
    every                    | bias                  | orbits_done          | polar
    every                    | polar                 | reversed             | kick
    every                    | polar                 | retrograde           | kick
    every                    | kick                  | kicked               | bias
    assisted                 | point                 | captured orbits_done | polar
    assisted                 | point                 | captured             | bias
    every                    | point                 | overpowered          | damp
    every                    | point                 | not_captured         | damp
    every                    | damp                  | retry                | point
    spin                     | detumble              | detumbled            | spinup
    spin                     | spinup                | spun_up              | spin
    spin                     | spin                  | slowed               | spinup
    compass                  | detumble              | detumbled            | compass
    nadir                    | detumble              | detumbled            | nadir
"""


def _row(line: str) -> Transition:
    plans, sources, reasons, (destination,) = (cell.split() for cell in line.split("|"))
    return Transition(
        set(get_args(get_type_hints(Modes)["plan"]) if plans == ["every"] else plans),
        {Mode[name.upper()] for name in sources},
        [Reason[name.upper()] for name in reasons],
        Mode[destination.upper()],
    )


TRANSITIONS = [_row(line) for line in _TABLE.strip().splitlines()[1:]]
