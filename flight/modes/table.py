"""The law that each mode flies, and every automatic transition."""

from collections.abc import Callable
from typing import NamedTuple

from flight.control.bias import BiasLaw, Kick, PolarLaw
from flight.control.detumble import detumble_law
from flight.control.law import Law, Setting
from flight.vocabulary import Mode, Reason

LAWS: dict[Mode, Callable[[Setting], Law]] = {
    Mode.OFF: Law,
    Mode.DETUMBLE: detumble_law,
    Mode.BIAS: BiasLaw,
    Mode.POLAR: PolarLaw,
    Mode.KICK: Kick,
}


class Transition(NamedTuple):
    plans: str
    source: Mode
    reason: Reason
    destination: Mode


# The first row that applies wins. None applies while the ground holds a mode.
# fmt: off
TRANSITIONS = (
    #          plans        from           when                to
    Transition("published", Mode.DETUMBLE, Reason.DETUMBLED,   Mode.BIAS),
    Transition("published", Mode.BIAS,     Reason.TUMBLING,    Mode.DETUMBLE),
    Transition("published", Mode.BIAS,     Reason.ORBITS_DONE, Mode.POLAR),
    Transition("published", Mode.POLAR,    Reason.TUMBLING,    Mode.DETUMBLE),
    Transition("published", Mode.POLAR,    Reason.REVERSED,    Mode.KICK),
    Transition("published", Mode.POLAR,    Reason.RETROGRADE,  Mode.KICK),
    Transition("published", Mode.KICK,     Reason.KICKED,      Mode.BIAS),
)
# fmt: on
