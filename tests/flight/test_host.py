"""The main computer's port, judged by truth."""

import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RATE_RAD_S
from astro.timescales import format_utc, sidereal_angle
from flight.commands.host import checksum
from flight.link.framing import frame
from flight.protocol.telemetry import EventReport, Housekeeping, QueueEntry
from ground.link.messages import Decoder
from ground.simulation.errors import pointing_error_deg

ON_TARGET = ("sim.start_aligned=true", "modes.start=point")


class Wire:
    def __init__(self, run):
        self.run, self.world, self.replies = run, run.spacecraft.world, []
        run.host.listeners.append(lambda data: self.replies.append((self.world.now_s, data.decode())))
        run.host.pollers.append(self._deliver)
        self._due = []

    def _deliver(self):
        while self._due and self._due[0][0] <= self.world.now_s:
            self.run.host.uplink += self._due.pop(0)[1]

    def send_at(self, time_s, data):
        self._due.append((time_s, data))

    def ask(self, line):
        """The replies that come before the end of the cycle in which the first does."""
        heard, until_s = len(self.replies), self.world.now_s + 100
        self.run.host.uplink += f"{line}\n".encode() if isinstance(line, str) else line
        while len(self.replies) == heard and self.world.now_s < until_s:
            self.run.program.run_cycle()
        return "".join(text for _, text in self.replies[heard:]).strip()

    def status(self):
        return dict(pair.split("=") for pair in self.ask("status").split()[1:])

    def fix(self, late_s=0.0, position=lambda r: r, velocity=lambda v: v, shift_s=0.0):
        utc_s = self.run.start_utc_s + self.world.now_s - late_s
        (r,), (v,) = self.run.orbit.states(np.array([utc_s]))
        turn = Rotation.from_rotvec([0, 0, -sidereal_angle(utc_s)])
        numbers = (*position(turn.apply(r)), *velocity(turn.apply(v - np.cross([0, 0, EARTH_RATE_RAD_S], r))))
        return f"fix {format_utc(utc_s + shift_s)} {' '.join(f'{number:.3f}' for number in numbers)}"

    def wait(self, seconds):
        self.run.run_until(self.world.now_s + seconds)


@pytest.fixture
def wire(simulation):
    return lambda *words, **options: Wire(simulation(*words, host=True, **options))


@pytest.fixture
def lost(wire):
    """With no elements and no clock."""
    host = wire("point-3u", "sim.elements_loaded=false", *ON_TARGET)
    host.run.reboot()
    return host


def test_it_takes_the_radios_commands_and_they_outlive_a_power_cut(wire):
    host = wire("sun-1u")
    assert host.ask("mode off --hold") == "ok entered off"
    assert host.ask("SET sun.rate_deg_s 4\r") == "ok sun.rate_deg_s = 4.0"
    assert host.ask("at +500 mode sun").startswith("ok number 1")
    assert host.ask("set sun.rate_deg_s -4").startswith("error set: sun.rate_deg_s is -4")
    host.run.reboot()
    assert (host.status()["mode"], host.ask("get sun.rate_deg_s")) == ("off", "ok sun.rate_deg_s = 4.0")
    host.wait(600)
    assert host.status()["mode"] != "off"


@pytest.mark.parametrize("line", ["key abc", "at +5 key abc", "KEY abc", "time now", "elements /etc/passwd"])
def test_it_cannot_reach_the_key_or_a_file(wire, line):
    host = wire("sun-1u", key=bytes(range(32)))
    assert host.ask(line).startswith("error")
    host.wait(20)
    assert host.run.program.keyring.accepted == [bytes(range(32))]


def test_status_agrees_with_truth(wire):
    host = wire("point-3u", *ON_TARGET)
    first = host.status()
    host.wait(1200)
    status, truth = host.status(), host.world.log()
    assert first.keys() == status.keys()
    assert (first["attitude"], status["mode"], status["faults"]) == ("nan,nan,nan,nan", "point", "none")
    believed = Rotation.from_quat(np.array(status["attitude"].split(","), float))
    apart_deg = np.degrees((believed.inv() * Rotation.from_quat(truth.attitude[-1])).magnitude())
    assert apart_deg < 1 + 3 * float(status["attitude_sigma_deg"]) < 15
    rate_deg_s = np.array(status["body_rate_deg_s"].split(","), float)
    assert rate_deg_s == pytest.approx(np.degrees(truth.rate_rad_s[-1]), abs=0.02)


@pytest.mark.parametrize(
    "words",
    [
        ("arc",),
        ("arc", "cycle.period_s=30", "cycle.samples=9", "cycle.sample_period_s=2"),
        ("sun-1u", "sim.tipoff_deg_s=60"),
        ("point-3u", *ON_TARGET),
        ("dande", "spin.polar_beyond_deg=0"),
    ],
)
def test_a_reply_comes_within_a_second_at_any_moment(wire, words):
    host, asked_s = wire(*words), np.arange(0.01, 120, 1.37)
    for time_s in asked_s:
        host.send_at(time_s, b"status\n")
    host.wait(150)
    assert (np.array([time_s for time_s, _ in host.replies]) - asked_s).max() < 0.6
    assert host.run.program.scheduler.overruns == 0


def test_a_host_that_polls_changes_neither_the_flight_nor_the_disk(wire, simulation):
    host, alone = wire("point-3u"), simulation("point-3u")
    for time_s in range(300):
        host.send_at(time_s, b"status\nping\npacket\n")
    for run in (host.run, alone):
        run.run_until(300)
    assert host.world.log().rate_rad_s == pytest.approx(alone.spacecraft.world.log().rate_rad_s, abs=1e-5)
    assert host.run.spacecraft.storage.writes <= alone.spacecraft.storage.writes


def test_checksums(wire):
    host = wire("sun-1u")
    assert host.ask("ping*10") == host.ask("$ping*10") == "ok in detumble*05"
    assert checksum("GPGLL,5057.970,N,00146.110,E,142451,A") == "27"  # A sentence from a real receiver.
    assert re.fullmatch(r"error the checksum is wrong\.\*\w\w", host.ask("mode off*10"))
    assert "no checksum" in wire("sun-1u", "link.host_checksum=true").ask("ping")


def test_noise_half_lines_and_floods_run_nothing_by_accident(wire):
    host, draw = wire("sun-1u", "modes.hold=true"), random.Random(0)
    assert "noise" in host.ask(b"\xff\x00mode off\n")
    assert "longer" in host.ask(b" " * 5000 + b"mode off\n")
    assert host.ask(b"ok in detumble\nerror\n\n") == ""
    assert host.ask(b"mode off") == ""  # It was going to say more.
    assert "half sent" in host.ask(b"\n")
    host.run.host.uplink += draw.randbytes(100_000) + b"\n"
    before = len(host.replies)
    host.run.program.run_cycle()
    assert len(host.replies) - before <= 8 * 4 * host.run.program.cycle.period_s
    while host.run.host.uplink:
        host.wait(20)
    host.wait(20)
    assert all(re.fullmatch(r"error[ -~]*\n", text) for _, text in host.replies)
    assert host.ask("ping") == "ok in detumble"


@pytest.mark.parametrize(
    "words", [("sun-1u",), ("dande", "spin.polar_beyond_deg=0"), ("arc", "sim.tipoff_deg_s=10")]
)
def test_quiet_is_answered_once_they_are_at_rest_and_they_stay_so(wire, words):
    host = wire(*words)
    host.send_at(203.3, b"quiet 100\nping\n")
    host.wait(500)
    (replied_s, reply), (pinged_s, _) = host.replies
    assert reply == "ok quiet for 100 s\n"
    assert replied_s <= pinged_s
    assert replied_s - 203.3 < (30 if words[0] == "arc" else 1)
    truth = host.world.log()
    during = (truth.t_s >= replied_s) & (truth.t_s <= replied_s + 100)
    assert np.ptp(truth.energy_j[during]) < 1e-3
    assert np.abs(truth.mean_dipole_Am2[during][1:]).max() < 5e-4
    assert truth.energy_j[-1] > truth.energy_j[during][-1] + 0.01
    assert host.status()["faults"] == "none"


@pytest.mark.parametrize("profile", ["point-3u", "arc"])
def test_pointing_comes_through_a_quiet_minute(wire, profile):
    host = wire(profile, *ON_TARGET)
    host.send_at(2500, b"quiet 60\n")
    host.wait(3500)
    assert host.replies[0][0] - 2500 < 1
    assert pointing_error_deg(host.run.record())[250:].max() < 10
    assert not [
        e for e in host.run.telemetry.messages(EventReport) if e.event.label.startswith(("fault", "filter"))
    ]


def test_with_no_radio_the_host_is_the_contact_and_fetches_the_packets(wire):
    host = wire("sun-1u", "faults.silence_hours=0.2", "link.max_frame_bytes=128", "link.air_baud=1200")
    for line in ("mode off --hold", "at +9000 ping", "list"):
        host.ask(line)
    for time_s in range(100, 1000, 100):
        host.send_at(time_s, b"packet\n" * 20)
    host.wait(1000)
    frames = [bytes.fromhex(text[3:]) for _, text in host.replies[3:]]
    assert max(map(len, frames)) <= 128
    assert {EventReport, QueueEntry, Housekeeping} <= {
        *map(type, Decoder().feed(b"".join(map(frame, frames))))
    }
    assert (host.status()["mode"], host.status()["faults"]) == ("off", "none")
    host.wait(800)
    assert host.status()["hold"] == "0"


def along_track_km(host):
    program, now_s = host.run.program, host.world.now_s
    believed = program.navigator.locate(now_s, (0, 0, 3e-5)).position_eci_m
    return (
        np.linalg.norm(believed - host.run.orbit.states(np.array([host.run.start_utc_s + now_s]))[0][0]) / 1e3
    )


def test_a_fix_gives_the_time_and_the_orbit_and_may_come_every_cycle(lost):
    assert lost.ask(lost.fix()) == "ok time and orbit set"
    assert along_track_km(lost) < 3
    assert {lost.ask(lost.fix()) for _ in range(20)} <= {"ok it agrees", "ok time set"}
    lost.run.reboot(300)
    assert lost.ask(lost.fix()).startswith("ok time")
    lost.wait(30)
    assert (lost.status()["faults"], along_track_km(lost) < 15) == ("none", True)


@pytest.mark.parametrize(
    ("wild", "reason"),
    [
        ({"position": lambda r: 0 * r}, "zero"),
        ({"position": lambda r: r / 1e3}, "seems to be in km."),
        ({"velocity": lambda v: v / 1e3}, "seems to be in km/s"),
        ({"velocity": lambda v: v * 1.01}, "m/s from the orbit"),
        ({"shift_s": -1024 * 7 * 86400}, "rolled over"),
        ({"shift_s": 1024 * 7 * 86400}, "rolled over"),
        ({"late_s": 60, "shift_s": 60}, "km and"),
        ({"late_s": 1000}, "no newer"),
    ],
)
def test_a_wild_fix_is_refused_and_does_no_harm(lost, wild, reason):
    lost.ask(lost.fix())
    lost.wait(700)
    before = (lost.run.program.time.utc_at_zero_s, lost.run.program.navigator.elements)
    reply = lost.ask(lost.fix(**wild))
    assert (reply[:5], reason in reply) == ("error", True)
    assert lost.run.program.time.utc_at_zero_s == pytest.approx(before[0], abs=0.01, rel=0)
    assert lost.run.program.navigator.elements == before[1]
    assert lost.ask(lost.fix()).startswith("ok")


def test_a_frozen_receiver_is_never_believed_and_a_late_fix_leaves_the_clock(lost):
    _, _, *frozen = (line := lost.fix()).split()
    lost.ask(line)
    assert "repeats" in lost.ask(line)
    for _ in range(4):
        assert "repeats" in lost.ask(" ".join([*lost.fix().split()[:2], *frozen]))
    lost.wait(900)
    assert lost.ask(lost.fix(late_s=100)) == "ok orbit set"
    assert along_track_km(lost) < 15


def test_two_good_fixes_outvote_a_wild_first_one(lost):
    assert lost.ask(lost.fix(shift_s=86400)).startswith("ok")
    assert [lost.ask(lost.fix())[:2] for _ in range(3)] == ["er", "ok", "ok"]
    assert along_track_km(lost) < 15


@pytest.mark.slow
def test_the_example_host_runs_against_the_simulator():
    words = [sys.executable, "-m", "acds", "sim", "sun-1u", "--host", "0", "--speed", "100"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as simulator:
        try:
            url = re.search(r"socket://127\.0\.0\.1:\d+", simulator.stderr.readline())[0]
            example = Path(__file__).parents[2] / "examples/host.py"
            said = subprocess.check_output([sys.executable, example, url], text=True, timeout=100)
        finally:
            simulator.terminate()
            simulator.communicate()
    assert re.search(
        r"detumbling.*in sun, with faults: none\nquiet for 30 s\n(a frame of [1-9][^\n]*\n){3}", said, re.S
    )
    assert simulator.returncode == 0


def test_fixes_an_orbit_apart_give_the_period_though_their_velocities_are_poor(lost):
    errors_km = []
    for _ in range(2):
        assert lost.ask(lost.fix(velocity=lambda v: v * 1.001)).startswith("ok")
        lost.wait(lost.run.orbit.period_s)
        errors_km.append(along_track_km(lost))
    assert errors_km[1] < 10 < 40 < errors_km[0]
