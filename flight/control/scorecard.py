"""How well the target has been held, orbit by orbit, and what is most to blame."""

import math
from collections import defaultdict, deque

from astro.vectors import norm
from flight.control.guidance import Guidance

_CAPTURE_ORBITS, _JUDGED_ORBITS = 2, 2


class Scorecard:
    def __init__(self) -> None:
        self.lost_orbits = 0.0  # Since the last whole orbit that was not lost.
        self._orbits = self._found_orbits = self._worst_deg = 0.0
        self._worst_by_orbit_deg: deque[float] = deque(maxlen=_JUDGED_ORBITS)
        self._impulse: defaultdict[str, float] = defaultdict(float)
        self.cause = "an unknown attitude"  # Over the last whole orbit.

    def note(self, orbits: float, guidance: Guidance | None, lost_deg: float, pulses_Nm: float = 0.0) -> None:
        """`orbits` is the length of this cycle. Not knowing the attitude counts as being lost.

        `pulses_Nm` is the drag that would cost as much error as the pulses of the large cores do.
        """
        error_deg = guidance.error_deg if guidance else 180.0
        self._found_orbits = self._found_orbits + orbits if error_deg < lost_deg else 0.0
        self.lost_orbits = 0.0 if self._found_orbits >= 1 else self.lost_orbits + orbits
        self._worst_deg = max(self._worst_deg, error_deg)
        if guidance:
            self._impulse["drag"] += norm(guidance.attitude.torque_Nm)
            self._impulse["sunlight"] += norm(guidance.attitude.sunlight_Nm)
            self._impulse["pulses of the large cores"] += pulses_Nm
        else:
            self._impulse["an unknown attitude"] = math.inf
        if int(self._orbits + orbits) > int(self._orbits):
            if self._orbits + orbits > _CAPTURE_ORBITS + 1:
                self._worst_by_orbit_deg.append(self._worst_deg)
            self.cause = max(self._impulse, key=self._impulse.__getitem__)
            self._worst_deg = 0.0
            self._impulse.clear()
        self._orbits += orbits

    @property
    def held_deg(self) -> float:
        """An error that was reached in each of the last orbits; 0 until there have been enough."""
        return min(self._worst_by_orbit_deg) if len(self._worst_by_orbit_deg) == _JUDGED_ORBITS else 0.0
