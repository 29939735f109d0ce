"""The messages through which Basilisk's modules are told things."""

from typing import Any

import numpy as np
from Basilisk.architecture import messaging

ASTRONOMICAL_UNIT_M = 1.495978707e11


class Message:
    """One of Basilisk's messages, such as "SCStates". Keep it for as long as a module reads it."""

    def __init__(self, kind: str, **fields: Any) -> None:
        self.source = getattr(messaging, f"{kind}Msg")()
        self._payload = getattr(messaging, f"{kind}MsgPayload")()
        self._author = self.source.addAuthor()
        self.write(**fields)

    def write(self, **fields: Any) -> None:
        for name, value in fields.items():
            setattr(self._payload, name, value)
        self._author(self._payload, 0, 0)


def planet(name: str) -> Message:
    return Message("SpicePlanetState", PlanetName=name, J20002Pfix=np.eye(3).tolist())


def start(*modules: Any) -> None:
    for module in modules:
        module.SelfInit()
        module.Reset(0)
