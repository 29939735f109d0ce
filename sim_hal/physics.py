"""The choice between our own physics and Basilisk's."""

from importlib.util import find_spec

from mission.profile import Profile
from sim_hal.environment import Environment
from sim_hal.world import World
from userfiles import InputError

OWN_PHYSICS = "own"
PHYSICS = (OWN_PHYSICS, "basilisk")


def basilisk_installed() -> bool:
    return all(find_spec(module) for module in ("Basilisk", "pygeomag"))


def classes_for(physics: str, profile: Profile) -> tuple[type[Environment], type[World]]:
    """Raises InputError if that physics is not installed, or cannot fly the profile."""
    if physics not in PHYSICS:
        raise InputError(f"there is no physics called {physics!r}. Choose {' or '.join(PHYSICS)}.")
    if physics == OWN_PHYSICS:
        return Environment, World
    _refuse_what_basilisk_lacks(profile)
    if not basilisk_installed():
        raise InputError(
            "--physics basilisk needs the packages bsk and pygeomag. "
            'In the project\'s folder, run: pip install ".[bench]"'
        )
    from sim_hal.basilisk.environment import BasiliskEnvironment
    from sim_hal.basilisk.world import BasiliskWorld

    return BasiliskEnvironment, BasiliskWorld


def _refuse_what_basilisk_lacks(profile: Profile) -> None:
    truth = profile.sim
    needs = (
        (profile.flight.sensors.horizon, "horizon sensors", "sensors.horizon=false"),
        (truth.damper_inertia_kg_m2, "fluid damper", "sim.damper_inertia_kg_m2=0"),
        (truth.shape != "box", truth.shape, "sim.shape=box"),
        (truth.field != "igrf", f"{truth.field} field", "sim.field=igrf"),
    )
    if lacking := {what: mend for needed, what, mend in needs if needed}:
        raise InputError(
            f"--physics basilisk has no {' and no '.join(lacking)}. "
            f"Leave that option out, or add --set {' --set '.join(lacking.values())}"
        )
