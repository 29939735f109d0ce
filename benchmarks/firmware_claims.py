"""Programs flown through `--firmware`."""

import shlex
import sys

import arm_python
import numpy as np
from evidence import FIRST_SEED

from ground.firmware.channels import firmware_from
from ground.firmware.run import flight_of
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise
from ground.simulation.run import Scenario
from mission.profile import load_profile


def _ours(python, profile):
    return firmware_from(f"{python} -m acds fly {profile} --hal stdio", timeout_s=300)


def our_own(evidence):
    for profile in ("point-3u", "arc"):
        direct, piped = (
            evidence.fly(profile, seeds=4, orbits=8, firmware=firmware)
            for firmware in (None, _ours(shlex.quote(sys.executable), profile))
        )
        apart_deg = np.abs(piped["hold_error_deg"] - direct["hold_error_deg"]).max()
        yield (
            f"`{profile}` with `--hal stdio`, 4 seeds of 8 orbits: each within 0.5° of its direct run",
            "",
            f"{piped.spread('hold_error_deg', 'deg')}; {apart_deg:.2f} apart at most",
            apart_deg <= 0.5,
        )
        yield _on_arm(profile)


def _on_arm(name):
    claim = "... and all through one orbit from on target, on emulated 64-bit ARM"
    if (python := arm_python.command()) is None:
        return claim, "", "not run: it needs Debian, with qemu-user-static", None
    profile = load_profile(name, ["sim.start_aligned=true"])
    direct, emulated = (
        flight_of(Scenario(profile=profile, seed=FIRST_SEED, orbits=1, firmware=firmware)).run()
        for firmware in (None, _ours(python, name))
    )
    if emulated.crash:
        return claim, "", emulated.crash, False
    pairs = zip(pointing_error_deg(direct), pointing_error_deg(emulated), strict=False)
    apart_deg, summary = max(abs(one - other) for one, other in pairs), summarise(emulated)
    cycles = f"{summary.firmware_cycle_ms:.0f} ms a cycle in the emulator"
    return claim, "", f"{apart_deg:.3f} deg apart at most; {cycles}", apart_deg <= 0.5
