"""The one way in which flight code waits to be sure."""


class Persistence:
    """How long a condition has held, in cycles or in the unit of `step`.

    A cycle without it starts the count again or, if it is `leaky`, takes one step off.
    """

    def __init__(self, count: float = 0.0, leaky: bool = False) -> None:
        self.count, self._leaky = count, leaky

    def update(self, holds: object, step: float = 1.0) -> float:
        self.count = self.count + step if holds else max(0.0, self.count - step) if self._leaky else 0.0
        return self.count
