"""What the report of one run shows, free of where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.report.page import Verdict

__all__ = ["Innovations", "Knowledge", "RunView", "Span", "Sunlight", "Torques"]


class Span(NamedTuple):
    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True)
class Knowledge:
    """The attitude filter's signed error and own bound per body axis, (m, 3); NaN while it was off."""

    t_s: NDArray[np.float64]
    error_deg: NDArray[np.float64]
    three_sigma_deg: NDArray[np.float64]


@dataclass(frozen=True)
class Innovations:
    """One sensor's, (m, channels), with its test ratio; NaN while it was not used."""

    sensor: str
    unit: str
    t_s: NDArray[np.float64]
    values: NDArray[np.float64]
    test_ratio: NDArray[np.float64]


@dataclass(frozen=True)
class Sunlight:
    """The panel face, at each of the run's times. `power_share` is what it would give if lit."""

    angle_deg: NDArray[np.float64]
    lit: NDArray[np.bool_]
    power_share: NDArray[np.float64]


@dataclass(frozen=True)
class Torques:
    """Sizes in N m, at each of `t_s`."""

    t_s: NDArray[np.float64]
    disturbances: Mapping[str, NDArray[np.float64]]
    about_field: NDArray[np.float64]  # The part of their sum that no magnetic actuator can oppose.
    available: NDArray[np.float64]  # From the weakest axis, square to the field.


@dataclass(frozen=True)
class RunView:
    """Arrays have one row for each of the rising times `t_s`; vectors are (n, 3) in the body frame.

    `flips` and `energy_j` are cumulative. `figures` are (label, text), `events` are (time_s, name, text).
    """

    title: str
    subtitle: str
    figures: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    period_s: float
    t_s: NDArray[np.float64]
    rate_deg_s: NDArray[np.float64]
    detumbled_deg_s: float | None  # None for a spinner, which is not meant to stop.
    pointing_error_deg: NDArray[np.float64]
    pointing_limit_deg: float
    dipole_Am2: NDArray[np.float64]
    flips: NDArray[np.float64] | NDArray[np.int64]
    energy_j: NDArray[np.float64]
    latitude_deg: NDArray[np.float64]
    longitude_deg: NDArray[np.float64]
    modes: Sequence[Span]
    windows: Sequence[Span]
    events: Sequence[tuple[float, str, str]]
    events_title: str = "Events"
    knowledge: Knowledge | None = None
    verdict: Verdict | None = None
    sunlight: Sunlight | None = None
    points: bool = True  # If not, the Sun angle takes the place of the pointing error, or nothing does.
    facts: Sequence[tuple[str, str]] = ()
    met: Mapping[str, bool] = field(default_factory=dict)
    torques: Torques | None = None
    innovations: Sequence[Innovations] = ()
    judged_from_s: float | None = None  # Where the hold begins.

    def __post_init__(self) -> None:
        if len(self.t_s) == 0:
            raise ValueError("A run needs at least one row to report.")
        scalars = ("pointing_error_deg", "flips", "energy_j", "latitude_deg", "longitude_deg")
        for names, shape in ((scalars, (len(self.t_s),)), (("rate_deg_s", "dipole_Am2"), (len(self.t_s), 3))):
            for name in names:
                if (found := getattr(self, name).shape) != shape:
                    raise ValueError(f"{name} has shape {found}; t_s calls for {shape}.")
