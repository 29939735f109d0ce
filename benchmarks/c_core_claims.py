"""The C core, flown through `--firmware` beside the Python program, and built for microcontrollers."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
from detumble_claims import to_a_hundredth, willis_profile
from evidence import FIRST_SEED, number
from fleet_claims import SATELLITES

from ground.c_export import export
from ground.campaign.case import Case
from ground.firmware.channels import firmware_from
from ground.firmware.run import flight_of
from ground.simulation.metrics import summarise
from ground.simulation.run import Scenario
from mission.profile import load_profile
from sim_hal.physics import basilisk_installed

_HERE = Path(__file__).resolve().parent
_BUILDS = _HERE.parent / "out" / "c"
_CPUS = {
    "Cortex-M4F": ["-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"],
    "Cortex-M0+": ["-mcpu=cortex-m0plus"],
}
_CROSS = (
    "-mthumb -O2 -Wall -Wextra -Werror --specs=picolibc.specs -ffunction-sections -Wl,--gc-sections -Isrc"
)
_MEMORY = "__flash=0 __flash_size=0x400000 __ram=0x20000000 __ram_size=0x400000 __stack_size=0x4000"
_QEMU = "qemu-system-arm -M mps2-an386 -icount shift=0 -display none -monitor none -serial stdio -kernel"


def _built(profile):
    export(profile, folder := _BUILDS / profile.name)
    subprocess.run(["make", "--silent", "-C", folder], check=True)
    return firmware_from(shlex.quote(str(folder / "sil")))


def _to_the_end(scenario):
    flight = flight_of(scenario)
    truth = (record := flight.run()).truth
    momentum = np.linalg.norm(truth.rate_rad_s @ flight.spacecraft.body.inertia_kg_m2, axis=1)
    reached = np.flatnonzero(momentum < momentum[0] / 100)
    return record, {"hours": truth.t_s[reached[0]] / 3600 if len(reached) else None}


def beside_python(evidence):
    seeds = range(FIRST_SEED, FIRST_SEED + 20)
    firmware = _built(willis_profile(FIRST_SEED))  # The core knows nothing of the inclination.
    python, core = (
        evidence.fly_cases(
            "willis-1p5u",
            [Case(Scenario(profile=willis_profile(n), seed=n, **how), (), pilot, False) for n in seeds],
        )
        for pilot, how in ((to_a_hundredth, {"hours": 3}), (_to_the_end, {"hours": 3, "firmware": firmware}))
    )
    yield (
        "`willis-1p5u`, 20 seeds, to 1 % of the momentum: within a tenth of Python's median",
        "",
        f"{core.spread('hours', 'h')}; Python {python.spread('hours', 'h')}",
        abs(core.median("hours") / python.median("hours") - 1) <= 0.1,
    )
    for name in ("sun-1u", "kit-1u", str(SATELLITES / "magnetised-1u.toml")):
        python, core = (
            evidence.fly(name, seeds=10, orbits=6, firmware=f) for f in (None, _built(load_profile(name)))
        )
        both = (
            f"{r.spread('sun_error_deg', 'deg')}, {number(r.median('hold_power_mw'))} mW"
            for r in (core, python)
        )
        yield (
            f"`{Path(name).stem}`, 10 seeds of 6 orbits: within 1° of Python's median",
            "",
            "; Python ".join(both),
            abs(core.median("sun_error_deg") - python.median("sun_error_deg")) <= 1,
        )
    if basilisk_installed():
        run = evidence.fly(
            "sun-1u", seeds=1, orbits=6, physics="basilisk", firmware=_built(load_profile("sun-1u"))
        )
        error_deg = run.median("sun_error_deg")
        yield "`sun-1u` in Basilisk, one run: within 12°", "", f"{error_deg:.1f} deg", error_deg <= 12


def _cross_built(folder, cpu, name, *words):
    memory = [f"-Wl,--defsym={each}" for each in _MEMORY.split()]
    command = ["arm-none-eabi-gcc", *_CPUS[cpu], *_CROSS.split(), *memory, *words, *folder.glob("src/*.c")]
    subprocess.run([*command, "-lm", "-o", name], cwd=folder, check=True)
    return folder / name


def on_microcontrollers(_):
    if not (shutil.which("arm-none-eabi-gcc") and shutil.which("qemu-system-arm")):
        yield (
            "Sizes, and QEMU",
            "",
            "not run: it needs gcc-arm-none-eabi, its picolibc and qemu-system-arm",
            None,
        )
        return
    profile = load_profile("sun-1u", ["sim.tipoff_deg_s=5"])
    export(profile, folder := _BUILDS / "cortex-m")
    board = ("extras/sil.c", _HERE / "cortex_m/board.c", "-Wl,--wrap=acds_step")
    image = _cross_built(folder, "Cortex-M4F", "sil.elf", *board)
    qemu = firmware_from(f"{_QEMU} {shlex.quote(str(image))}")
    record = flight_of(Scenario(profile=profile, seed=FIRST_SEED, orbits=0.6, firmware=qemu)).run()
    steps = np.array([text.split()[1:] for _, text in record.firmware.log if text.startswith("step")], int)
    summary, stack = summarise(record), steps[:, 1].max()
    for cpu in _CPUS:
        image = _cross_built(folder, cpu, "least.elf", _HERE / "cortex_m/least.c")
        sizes = dict(
            re.findall(
                r"(\S+) +(\d+)", subprocess.check_output(["arm-none-eabi-size", "-A", image], text=True)
            )
        )
        flash, ram = (
            sum(int(sizes.get(name, 0)) for name in names)
            for names in ((".init", ".text", ".data"), (".data", ".bss"))
        )
        if cpu == "Cortex-M4F":
            ours = f"{flash:,} bytes of flash; {ram:,} of RAM, and {stack:,} of stack"
            yield f"For a {cpu}: under 32 KB and 8 KB", "", ours, flash < 32 * 1024 and ram + stack < 8 * 1024
        else:
            yield (
                f"It builds for a {cpu}",
                "",
                f"{flash:,} bytes of flash; {ram:,} of RAM before the stack",
                True,
            )
    rates_deg_s = np.degrees(np.linalg.norm(record.truth.rate_rad_s, axis=1))
    yield (
        "The Cortex-M4F build under QEMU detumbles `sun-1u`, and finds the Sun",
        "",
        f"from {rates_deg_s[0]:.1f} deg/s to its spin of {rates_deg_s[-1]:.1f}; "
        f"the Sun in {summary.sun_acquired_orbits or np.inf:.2f} orbits",
        summary.sun_acquired_orbits is not None and rates_deg_s[-1] < 4,
    )
    yield "... instructions in a step", "", f"{np.median(steps[:, 0]):,.0f} / {steps[:, 0].max():,}", None
