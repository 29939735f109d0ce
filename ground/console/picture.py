"""What the page is shown: the satellite's description, and its recent telemetry. It does no I/O."""

import math
import statistics
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flight.commands import COMMANDS
from flight.commands.declaration import DANGEROUS
from flight.commands.parameters import Set, Windows
from flight.control.published.mentch import window_for
from flight.control.target import target_of
from flight.protocol.layout import layout_of
from flight.protocol.names import Fault, Mode, Reason
from flight.protocol.telemetry import AttitudeReport, Housekeeping, InnovationReport, Receipt
from flight.store.parameters import activate, tunable_parameters
from flight.supervise.faults import RULES
from flight.supervise.modes import lacking
from ground.console.orders import Orders
from ground.link.messages import as_json
from ground.link.request import Request
from ground.link.status import Status
from mission.aim import DETUMBLED_DEG_S
from mission.flight_profile import FlightProfile
from mission.parameters import as_toml
from userfiles import InputError

_SAMPLES_KEPT = 3000
_POWER_SAMPLES = 300
_STALE_GAPS, _LEAST_STALE_S = 3, 3.0
_FIRST_STALE_S = 45.0  # Until the telemetry's interval is known.


class Picture:
    def __init__(
        self, name: str, profile: FlightProfile, limits: Mapping[str, float] = {}, simulated: bool = False
    ) -> None:
        """`limits` are the profile's requirements, by figure."""
        self._name, self._profile, self._limits, self._simulated = name, profile, limits, simulated
        self._orders = Orders()
        self._status = Status()
        self._samples: deque[dict[str, Any]] = deque(maxlen=_SAMPLES_KEPT)
        self._energy: deque[tuple[float, float]] = deque(maxlen=_POWER_SAMPLES)
        self._gaps_s: deque[float] = deque(maxlen=9)
        self._count = 0
        self._windows = self._windows_by_degree()

    def receive(self, message: object, now_s: float) -> None:
        status = self._status
        if isinstance(message, Housekeeping) and status.housekeeping:
            self._gaps_s.append(now_s - status.heard_s)
            if message.t_s < status.housekeeping.t_s:  # The computer, or the simulator, started again.
                self._samples.clear()
            if message.session != status.housekeeping.session:
                self._energy.clear()
        status.receive(message, now_s)
        self._orders.receive(message)
        if (
            isinstance(message, AttitudeReport)
            and status.housekeeping
            and status.housekeeping.t_s == message.t_s
        ):
            self._sample(status.housekeeping, message)

    def queued(self, request: Request, receipt: Receipt) -> None:
        self._orders.queued(request, receipt.number, self._status.utc_at_zero_s + receipt.t_s)

    def obeyed(self, command: object) -> None:
        """Follow a change that the satellite has accepted, so that the windows and the target are drawn right."""
        self._orders.obeyed(command)
        with suppress(InputError, KeyError):
            if isinstance(command, Set):
                activate(
                    self._profile, {command.key: tunable_parameters()[command.key].parsed(command.value)}
                )
            elif isinstance(command, Windows):
                activate(self._profile, {f"bias.{name}": value for name, value in command._asdict().items()})
        self._windows = self._windows_by_degree()

    def now(self, now_s: float, after: int) -> dict[str, Any]:
        """With the samples whose number is above `after`."""
        status = self._status
        age_s = now_s - status.heard_s
        usual_s = statistics.median(self._gaps_s) * _STALE_GAPS if self._gaps_s else _FIRST_STALE_S
        shown = status.as_json() | self._orders.as_json()
        return shown | {
            "age_s": age_s if math.isfinite(age_s) else None,
            "stale": not age_s < max(usual_s, _LEAST_STALE_S),
            "samples": [sample for sample in self._samples if sample["n"] > after],
            "first_sample": self._samples[0]["n"] if self._samples else 0,
            "windows": self._windows,
            "target": target_of(self._profile.modes.target_deg).body_to_orbit,
        }

    def description(self) -> dict[str, Any]:
        profile = self._profile
        return {
            "name": self._name,
            **{"cores": [], "rods_Am2": None} | profile.actuators.description(),
            "modes": {mode.label: mode.meaning for mode in Mode if not lacking(mode, profile)},
            "reasons": {reason.label: reason.meaning for reason in Reason},
            "faults": {fault.label: f"{fault.meaning} {RULES[fault].response.meaning}" for fault in Fault},
            "limits": {"rate_deg_s": DETUMBLED_DEG_S, **self._limits},
            "simulated": self._simulated,
            "profile_values": {key: as_toml(p.read(profile)) for key, p in tunable_parameters().items()},
            "commands": [_form(kind) for kind in COMMANDS.values()],
            "parameters": {
                key: f"{p.meaning} It is {p.allowed}; {as_toml(p.read(profile))} in the profile."
                for key, p in tunable_parameters().items()
            },
        }

    def _sample(self, housekeeping: Housekeeping, attitude: AttitudeReport) -> None:
        self._energy.append((housekeeping.t_s, housekeeping.energy_j))
        (first_s, first_j), state, estimate = self._energy[0], as_json(housekeeping), as_json(attitude)
        elapsed_s = housekeeping.t_s - first_s
        power_mw = 1e3 * (housekeeping.energy_j - first_j) / elapsed_s if elapsed_s > 0 else math.nan
        filtered = None not in estimate["rate_deg_s"]
        self._count += 1
        sample = {
            "n": self._count,
            "t_s": state["t_s"],
            "utc_s": state["utc_s"],
            "rate": estimate["rate_deg_s"] if filtered else state["field_rate_deg_s"],
            "error": estimate["pointing_error_deg"],
            "doubt": None if None in estimate["three_sigma_deg"] else max(estimate["three_sigma_deg"]),
            "power": power_mw if math.isfinite(power_mw) else None,
        }
        if sun := self._status.sun and as_json(self._status.sun):
            sample |= {
                "rate": sun["rate_deg_s"],
                "error": sun["sun_angle_deg"],
                "doubt": sun["three_sigma_deg"],
            }
        innovations = self._status.current(InnovationReport)
        self._samples.append(sample | {"innovations": innovations and as_json(innovations)})

    def _windows_by_degree(self) -> dict[str, list[str]]:
        """For `bias` and `polar`, the window at each degree from the ascending node."""
        inclination_deg, settings = self._profile.orbit.inclination_deg, self._profile.bias
        sine = math.sin(math.radians(inclination_deg))
        places = [
            (math.degrees(math.asin(sine * math.sin(math.radians(u)))), not 90 <= u < 270) for u in range(360)
        ]
        return {
            mode.label: [
                window_for(*place, inclination_deg, settings, mode == Mode.BIAS).label for place in places
            ]
            for mode in (Mode.BIAS, Mode.POLAR)
        }


def _form(kind: Any) -> dict[str, Any]:
    return {
        "word": kind.__name__.lower(),
        "meaning": kind.__doc__,
        "dangerous": kind in DANGEROUS,
        "fields": [
            {
                "name": field.name,
                "meaning": field.meaning,
                "flag": field.kind is bool,
                "optional": field.name in kind._field_defaults,
                "choices": list(field.labels.values()),
                "count": max(field.count, 1),
                "range": None
                if field.low is None or field.name.endswith("utc_s")
                else (field.low, field.high),
            }
            for field in layout_of(kind).fields
        ],
    }
