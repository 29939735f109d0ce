"""The short flights that are kept on tape. `make replays` runs this file, which records them again."""

import sys
from pathlib import Path
from typing import NamedTuple

from acds import Demand, Law
from ground.link.words import parse_words
from ground.simulation.faults import parse_fault
from ground.simulation.run import Scenario
from ground.simulation.script import Scripted
from mission.profile import load_profile
from tests.flight.replays.tape import differences, record

_SPARSE = "link.telemetry_every_cycles=12"  # Keeps the tapes small. The outputs are compared in every cycle.


class Needle(Law):
    """Its last call fails, as a team's law might."""

    calls = 0

    def demand(self, estimate):
        self.calls += 1
        return Demand((self.authority_Am2[0] / (self.calls < 8), 0.0, 0.0), self.cores)


class Flight(NamedTuple):
    profile: str
    seconds: float
    settings: str = ""
    commands: str = ""
    faults: str = ""
    seed: int = 1
    law: type | None = None

    def loaded(self):
        return load_profile(self.profile, [_SPARSE, *self.settings.split()])

    def scenario(self):
        lines = (line.split() for line in self.commands.split(";") if line)
        return Scenario(
            profile=self.loaded(),
            seed=self.seed,
            hours=self.seconds / 3600,
            commands=tuple(Scripted(float(at), *parse_words(words), "") for at, *words in lines),
            faults=tuple(map(parse_fault, self.faults.split())),
            law=self.law,
        )

    def differences(self, tape, nudge=0.0):
        return differences(tape, self.loaded().flight, self.law, nudge)


_ALIGNED = "sim.start_aligned=true cycle.samples=10"
FLIGHTS = {
    "cores-tumble": Flight(
        "arc",
        1000,
        "sim.tipoff_deg_s=4",
        "800 flip y3; 850 lockout z1; 900 unlock z1; 920 polarity",
        "axis-reversed@0 core-stuck@150 magnetometer-stuck@300+40 magnetometer-spiking@400+60 "
        "capacitor@500+60 low-voltage@620+40 reset@740",
    ),
    "cores-fast-tumble": Flight("arc", 300, "sim.tipoff_deg_s=30"),
    "cores-point": Flight(
        "arc",
        2600,
        f"{_ALIGNED} modes.start=point bias.promote_after_orbits=0.2 point.captured_deg=8 "
        "point.captured_forecast_deg=8 bias.drifting_deg=10 bias.drifting_forecast_deg=10",
        "2000 mode point --cores large; 2300 mode damp; 2400 mode sun",
    ),
    "cores-published": Flight(
        "arc-ideal",
        700,
        f"{_ALIGNED} modes.start=detumble detumble.law=published",
        "200 mode polar; 350 mode kick; 420 mode passive; 500 mode user; 630 mode off --hold; 660 mode detumble",
        law=Needle,
    ),
    "rods-fast-tumble": Flight(
        "nadir-1u",
        420,
        "sim.tipoff_deg_s=25 modes.deploy_wait_s=20",
        faults="magnetometer-silent@250+20 magnetometer-overflow@300+20 magnetometer-scale@350+20",
    ),
    "rods-reversed": Flight("point-3u", 900, "cycle.samples=10", faults="axis-reversed@0 core-stuck@750"),
    "rods-point": Flight(
        "point-3u",
        1900,
        f"{_ALIGNED} modes.start=point modes.fallback=sun faults.silence_hours=0.05",
        "700 mode nadir; 800 set point.effort 0.05; 820 mode compass --hold; 830 rod z 0.1 20",
        "utc-jump@650+30 disk-full@795+20 low-voltage@1300+60 reboot@1700",
        seed=3,
    ),
    "rods-sun": Flight(
        "sun-1u", 1200, "cycle.samples=10 sim.tipoff_deg_s=3", "1100 reboot; 1150 history --hours 1", seed=2
    ),
    "rods-spin": Flight(
        "dande",
        420,
        "cycle.period_s=10 spin.switch_period_s=0.25 spin.rate_rpm=1 spin.overspeed_rpm=1.5 "
        "spin.gate=equatorial spin.equator_within_deg=90",
        "150 set spin.rate_rpm 1.2; 250 set spin.rate_rpm 0.5; 260 set spin.overspeed_rpm 0.8",
    ),
    "rods-coast": Flight(
        "point-3u",
        1500,
        "cycle.samples=10 sim.tipoff_deg_s=0.1 detumble.coast_s=200 detumble.confirm_s=300",
        "950 rod x 1 500; 960 rod y 1 500",
        "light-dead@600+300",
        seed=4,
    ),
    "rods-first-hour": Flight(
        "nadir-1u",
        3600,
        "cycle.samples=10 sim.tipoff_deg_s=2 sim.magnetometer_bias_nT=6000",
        "3400 rod x 1 60",
        "reboot@1200",
    ),
}


def path_of(name):
    return Path(__file__).with_name(f"{name}.tape")


def main(names):
    for name in names or FLIGHTS:
        record(FLIGHTS[name].scenario()).save(path_of(name))
        print(f"{name}: {path_of(name).stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
