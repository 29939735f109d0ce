"""`acds sim` as a Python function."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

import numpy as np

from acds.console_io import make_folder, writing
from flight.control.law import Law
from ground.laws import read_law
from ground.simulation.faults import parse_fault
from ground.simulation.metrics import Summary, summarise
from ground.simulation.outputs import write_outputs
from ground.simulation.run import RunRecord, Scenario, Simulation
from ground.simulation.script import read_script
from mission.profile import Profile, load_profile
from sim_hal.physics import OWN_PHYSICS
from sim_hal.world import TruthLog
from userfiles import InputError


@dataclass(frozen=True)
class Run:
    """What `simulate` returns."""

    summary: Summary  # The figures of summary.json.
    truth: TruthLog = field(repr=False)  # What really happened, as arrays with a row every 10 s.
    record: RunRecord = field(repr=False)  # All the rest, such as telemetry.


def simulate(
    profile: str | Path | Profile,
    *,
    seed: int = 0,
    orbits: float | None = None,
    hours: float | None = None,
    settings: Mapping[str, object] | Sequence[str] = (),
    law: type[Law] | str | None = None,
    faults: Sequence[str] = (),
    commands: str | Path | None = None,
    physics: str = OWN_PHYSICS,
    out: str | Path | None = None,
) -> Run:
    """Fly one run. The arguments are the options of `acds sim`, and `law` may also be the class itself.

    `settings` is like `{"orbit.altitude_km": 500}`. Bad input raises InputError. If the law or the
    flight software fails, the run goes on as it would in orbit, and ends with a RuntimeWarning.
    """
    if not isinstance(profile, Profile):
        profile = load_profile(profile, _as_text(settings))
    elif settings:
        raise InputError(
            "settings cannot change a loaded Profile. Give its name or file, or use load_profile."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed={seed!r}: give a whole number from 0 up.")
    if orbits is not None and hours is not None:
        raise InputError("give orbits or hours, not both.")
    if 0 in (orbits, hours):
        raise InputError("orbits or hours must be above zero.")
    scenario = Scenario(
        profile=profile,
        seed=int(seed),
        orbits=orbits,
        hours=hours,
        physics=physics,
        law=read_law(law) if isinstance(law, str) else law,
        faults=tuple(map(parse_fault, _listed(faults))),
        commands=read_script(Path(commands)) if commands else (),
    )
    simulation, folder = Simulation(scenario), Path(out) if out else None
    make_folder(folder)
    record = simulation.run()
    summary = summarise(record)
    if folder:
        with writing(folder):
            write_outputs(folder, record, summary)
    if record.crash:
        warnings.warn(record.crash, RuntimeWarning, stacklevel=2)
    return Run(summary, record.truth, record)


def _as_text(settings: Mapping[str, object] | Sequence[str]) -> Sequence[str]:
    if not isinstance(settings, Mapping):
        return _listed(settings)
    return [f"{key}={json.dumps(value, default=_plain)}" for key, value in settings.items()]


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _listed(texts: Sequence[str]) -> Sequence[str]:
    """A lone string is one item, not a list of letters."""
    return [texts] if isinstance(texts, str) else texts
