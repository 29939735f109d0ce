import os
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from ground.c_export import export
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft

STRICT = [
    "-std=c99",
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wconversion",
    "-Wdouble-promotion",
    "-Wshadow",
    "-Wvla",
    "-Werror",
]
SANITIZED = ["-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


class Output(NamedTuple):
    duty: np.ndarray
    rate_rad_s: np.ndarray
    sun: np.ndarray
    drive_ms: int
    rest_ms: int
    mode: int
    faults: int
    reversed_axes: int


class Core:
    """The core in a process of its own, under the sanitizers, on a simulated spacecraft."""

    def __init__(self, program, profile, seed, start_ms):
        quiet = os.environ | {
            "ASAN_OPTIONS": "detect_leaks=0"
        }  # It allocates nothing, and that check needs ptrace.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([program], **pipes, text=True, bufsize=1, env=quiet)
        self.profile, self.spacecraft, self._start_ms = (
            profile.flight,
            SimulatedSpacecraft(profile, seed),
            start_ms,
        )
        self.world = self.spacecraft.world

    def read(self):
        hardware = self.spacecraft.hardware
        gyro, light = (each.read() if each else (0, 0, 0) for each in (hardware.gyro, hardware.light))
        time_ms = (self._start_ms + round(1e3 * self.world.now_s)) % 2**32
        return [time_ms, *np.multiply(hardware.magnetometer.read(), 1e6), *gyro, *light]

    def step(self, readings):
        self.process.stdin.write(" ".join(map(str, readings)) + "\n")
        numbers = np.array(self.process.stdout.readline().split(), float)
        assert len(numbers) == 14, "the core died"
        return Output(*numbers[:9].reshape(3, 3), *map(int, numbers[9:]))

    def obey(self, out):
        for duty, ms in ((out.duty, out.drive_ms), ((0, 0, 0), out.rest_ms)):
            self.spacecraft.rods.drive(tuple(map(float, duty)))
            self.world.now_s += ms / 1e3

    def fly(self, seconds):
        outputs, until_s = [], self.world.now_s + seconds
        while self.world.now_s < until_s:
            outputs.append(self.step(self.read()))
            self.obey(outputs[-1])
        return outputs

    @property
    def rate_deg_s(self):
        return np.degrees(np.linalg.norm(self.world.rate_rad_s()))


@pytest.fixture(scope="session")
def compiler():
    return shutil.which("gcc") or pytest.skip("needs gcc")


@pytest.fixture(scope="session")
def driver_for(compiler, tmp_path_factory):
    """The core is compiled once, and then linked to each profile's configuration."""

    @cache
    def objects():
        export(load_profile("sun-1u"), folder := tmp_path_factory.mktemp("core"))
        sources = [path for path in folder.glob("src/*.c") if path.name != "acds_config.c"]
        sources.append(Path(__file__).with_name("driver.c"))
        subprocess.run([compiler, *STRICT, *SANITIZED, "-Isrc", "-c", *sources], cwd=folder, check=True)
        return [*folder.glob("*.o")]

    def build(profile):
        export(profile, folder := tmp_path_factory.mktemp("configured"))
        words = [*STRICT, *SANITIZED, "src/acds_config.c", *objects(), "-lm", "-o", "driver"]
        subprocess.run([compiler, *words], cwd=folder, check=True)
        return folder / "driver"

    return build


@pytest.fixture
def core(driver_for):
    started = []

    def start(*settings, profile="sun-1u", seed=0, start_ms=0):
        loaded = load_profile(profile, settings)
        started.append(Core(driver_for(loaded), loaded, seed, start_ms))
        return started[-1]

    yield start
    for each in started:
        each.process.communicate()
        assert each.process.returncode == 0
