"""`acds fly` and `acds safe` as real processes, in real time."""

import json
import os
import select
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import nullcontext
from pathlib import Path

import pytest

from ground.selftest.bench import emulated_bench
from hal.drivers import open_devices
from hal.pi import exclusive
from mission.profile import load_profile
from mission.wiring import output_pins, wires

STATIC_BOARD = str(Path(__file__).parent / "static_board")
QUICK = [
    f"--set={setting}"
    for setting in (
        "cycle.period_s=0.5",
        "cycle.samples=4",
        "cycle.sample_period_s=0.05",
        "lpmt.charge_s=0.2",
    )
]
ARC = load_profile("arc")
FIRE_PINS, CHARGE_PIN, SHORT_PIN = ARC.board.fire_pins, ARC.board.charge_pin, ARC.board.short_pin
LPMT_OUTPUTS = output_pins(wires(ARC.board, ARC.flight))
PATIENCE_S = 120  # A first run compiles the physics.

# Each runs the command line, and prints the pins' levels as lines of JSON.
ON_THE_EMULATED_BOARD = """
import json, sys
from acds.main import main
from sim_hal.wire.gpio import EmulatedGpio

def output(gpio, pin, level, usual=EmulatedGpio.output):
    global pins
    pins = gpio
    usual(gpio, pin, level)
    print(json.dumps(gpio.levels()), flush=True)

EmulatedGpio.output = output
status = main(sys.argv[1:])
print(json.dumps(pins.levels()))
sys.exit(status)
"""
ON_THE_STATIC_BOARD = """
import json, os, signal, sys
from RPi import GPIO
from acds.main import main
{}
try:
    sys.exit(main(sys.argv[1:]))
finally:
    print(json.dumps([GPIO.levels, sorted(name.partition(".")[0] for name in sys.modules)]))
"""


@pytest.fixture(autouse=True)
def private_files(tmp_path, monkeypatch):
    monkeypatch.setenv("ACDS_LOCK_FILE", str(tmp_path / "lock"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.delenv("ACDS_KEY_FILE", raising=False)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)


@pytest.fixture
def cable():
    """The device names at the two ends of a null-modem cable."""
    (left, left_device), (right, right_device) = os.openpty(), os.openpty()
    for device in (left_device, right_device):
        tty.setraw(device)
    unplugged = threading.Event()

    def carry():
        while not unplugged.is_set():
            for end in select.select([left, right], [], [], 0.05)[0]:
                os.write(right if end == left else left, os.read(end, 4096))

    carrier = threading.Thread(target=carry, daemon=True)
    carrier.start()
    yield os.ttyname(left_device), os.ttyname(right_device)
    unplugged.set()
    carrier.join(5)
    for descriptor in (left, left_device, right, right_device):
        os.close(descriptor)


@pytest.fixture
def systemd(monkeypatch):
    name = f"acds-test-{os.getpid()}-{time.monotonic_ns()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        listener.settimeout(PATIENCE_S)
        yield listener


@pytest.fixture
def start():
    processes = []

    def started(script, *words):
        environment = os.environ | {"PYTHONPATH": STATIC_BOARD}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(
            subprocess.Popen([sys.executable, "-c", script, *words], env=environment, text=True, **pipes)
        )
        return processes[-1]

    yield started
    for process in processes:
        with process:
            process.kill()


def ended(process):
    """The pins' last levels, the packages imported and the journal, of a process on the static board."""
    out, journal = process.communicate(timeout=PATIENCE_S)
    levels, packages = json.loads(out.splitlines()[-1])
    return {int(pin): level for pin, level in levels.items()}, set(packages), journal


@pytest.mark.slow
def test_the_emulated_board_is_commanded_watched_and_left_safe(acds, start, cable, systemd, tmp_path):
    process = start(ON_THE_EMULATED_BOARD, "fly", "arc", "--wire", "--link", cable[0], *QUICK)
    assert [systemd.recv(100), systemd.recv(100)] == [b"READY=1", b"WATCHDOG=1"]

    second = acds("fly", "arc-ideal", "--wire", "--state", tmp_path / "elsewhere", "--seconds", 1)
    assert second.status == 1
    assert f"pid {process.pid}" in second.err

    assert acds("send", "mode", "passive", "--hold", "--link", cable[1], "--json").json["outcome"] == "done"
    next(line for line in process.stdout if json.loads(line).get(str(SHORT_PIN)))
    process.terminate()
    levels, journal = [json.loads(line) for line in process.stdout], process.stderr.read()
    assert process.wait(PATIENCE_S) == 0
    assert levels[-1] == {str(pin): 0 for pin in LPMT_OUTPUTS}
    assert f"made a new command key in {tmp_path / 'config/acds/flight.key'}" in journal
    assert "mode_changed: " in journal
    assert (tmp_path / "state/acds/wire/state.a").exists()
    assert not (tmp_path / "state/acds/flight").exists()


def test_the_flight_process_is_lean_and_resumes_after_a_restart(acds, start, cable, systemd):
    words = ("fly", "arc", "--link", cable[0], *QUICK)
    process = start(ON_THE_STATIC_BOARD.format(""), *words)
    assert systemd.recv(100) == b"READY=1"
    for command in ("time 2027-03-01T12:00:00Z", "mode point --hold"):
        assert acds("send", *command.split(), "--link", cable[1]).status == 0
    process.terminate()
    while systemd.recv(100) != b"STOPPING=1":
        pass
    _, packages, journal = ended(process)
    assert {"flight", "smbus2", "RPi"} <= packages
    assert not packages & {"numba", "llvmlite", "scipy", "plotly", "matplotlib", "rich", "sim_hal"}
    assert "task_failed" not in journal
    assert "_silent" not in journal

    process = start(ON_THE_STATIC_BOARD.format(""), *words, "--seconds", "0.1")
    journal = ended(process)[2]
    assert process.returncode == 0
    assert "boot: number 2" in journal
    assert "UTC is not known" not in journal
    assert "new command key" not in journal


@pytest.mark.slow
def test_a_changed_key_outlives_a_reboot_and_the_loss_of_both_files(acds, start, cable, systemd, tmp_path):
    profile, on_board, ground = tmp_path / "mine.toml", tmp_path / "flight.key", tmp_path / "ground.key"
    profile.write_text('extends = "arc"')
    words = ("fly", str(profile), "--link", cable[0], "--key", str(on_board), *QUICK)
    for commands in (("key", "reboot", "ping"), ("ping",)):
        process = start(ON_THE_STATIC_BOARD.format(""), *words)
        while systemd.recv(100) != b"READY=1":
            pass
        if profile.exists():
            on_board.rename(ground)
            profile.unlink()
        for command in commands:
            assert acds("send", command, "--link", cable[1], "--key", ground).status == 0
        process.terminate()
        journal = ended(process)[2]
    assert "boot: number 3" in journal
    assert "stored copy of the profile" in journal
    assert not on_board.exists()


@pytest.mark.parametrize(
    ("name", "pins"), [("SIGTERM", FIRE_PINS), ("SIGINT", (CHARGE_PIN,)), ("SIGHUP", (CHARGE_PIN,))]
)
@pytest.mark.slow
def test_a_signal_as_a_pin_rises_leaves_every_output_low(start, tmp_path, name, pins):
    trap = (
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"GPIO.listeners.append(lambda pin, high: high and pin in {pins} and signal.raise_signal(signal.{name}))"
    )
    process = start(
        ON_THE_STATIC_BOARD.format(trap), "fly", "arc", "--link", str(tmp_path / "no-radio"), *QUICK
    )
    levels, _, journal = ended(process)
    assert process.returncode == 0
    assert levels == dict.fromkeys(LPMT_OUTPUTS, 0)
    assert "the state is saved" in journal


def test_an_exception_leaves_every_output_low(start, cable):
    sabotage = (
        "from flight.program import FlightProgram\n"
        "def run_cycle(program):\n"
        "    program.hardware.lpmt.set_charging(True)\n"
        f"    raise MemoryError(f'charge pin {{GPIO.levels[{CHARGE_PIN}]}}')\n"
        "FlightProgram.run_cycle = run_cycle"
    )
    process = start(ON_THE_STATIC_BOARD.format(sabotage), "fly", "arc", "--link", cable[0])
    levels, _, journal = ended(process)
    assert process.returncode == 1
    assert "MemoryError: charge pin 1" in journal
    assert levels == dict.fromkeys(LPMT_OUTPUTS, 0)


@pytest.mark.parametrize("locked", [False, True])
def test_safe_lowers_stuck_pins_without_i2c_even_while_another_runs(start, locked):
    stuck = f"sys.modules['smbus2'] = None; GPIO.levels.update(dict.fromkeys({LPMT_OUTPUTS}, 1))"
    with exclusive() if locked else nullcontext():
        process = start(ON_THE_STATIC_BOARD.format(stuck), "safe", "arc")
        levels, _, journal = ended(process)
    assert levels == dict.fromkeys(LPMT_OUTPUTS, 0)
    assert process.returncode == int(locked)
    assert (f"pid {os.getpid()}" in journal) == locked


HUNG = """
import signal, time
from hal.pi import exclusive
signal.signal(signal.SIGTERM, signal.SIG_IGN)
with exclusive():
    print("holding", flush=True)
    time.sleep(600)
"""
# As under rpi-lgpio: no pin can be had while that process lives.
BUSY = """
def setup(*given, usual=GPIO.setup, **named):
    if open("/proc/{pid}/stat").read().split()[2] != "Z":
        raise Exception("GPIO busy")
    usual(*given, **named)
GPIO.setup = setup
"""


def test_safe_ends_a_hung_program_that_holds_the_pins(start):
    with subprocess.Popen([sys.executable, "-c", HUNG], stdout=subprocess.PIPE) as hung:
        try:
            hung.stdout.readline()
            process = start(ON_THE_STATIC_BOARD.format(BUSY.format(pid=hung.pid)), "safe", "arc")
            levels, _, journal = ended(process)
            assert hung.wait(1) == -9
        finally:
            hung.kill()
    assert (process.returncode, levels) == (0, dict.fromkeys(LPMT_OUTPUTS, 0))
    assert f"pid {hung.pid}" in journal


def test_safe_stops_coils_on_i2c_even_without_the_pins(acds, monkeypatch):
    profile = load_profile("kit-1u")
    spacecraft, board = emulated_bench(profile, 0)
    open_devices(board.buses, profile.board, profile.flight).rods.drive((1.0, -1.0, 1.0))
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    monkeypatch.setattr("acds.commands.safe.open_i2c", lambda _: board.buses.i2c)
    assert all(spacecraft.rods.duty)
    assert acds("safe", "kit-1u").status == 1
    assert not any(spacecraft.rods.duty)


def test_the_gpio_library_is_imported_where_it_can_make_its_pipe(monkeypatch, tmp_path):
    (tmp_path / "RPi").mkdir()
    (tmp_path / "RPi/__init__.py").touch()
    library = (Path(STATIC_BOARD) / "RPi/GPIO.py").read_text()
    (tmp_path / "RPi/GPIO.py").write_text(library + "import os\nos.mkfifo('.lgd-nfy0')\n")
    words = [sys.executable, "-m", "acds", "safe", "arc"]
    done = subprocess.run(
        words, cwd="/proc", env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True
    )
    assert (done.returncode, done.stdout) == (0, b"Every output is low.\n")


@pytest.mark.parametrize("command", ["fly", "safe"])
def test_off_a_pi_it_says_what_is_missing(acds, monkeypatch, tmp_path, command):
    monkeypatch.setattr("hal.pi.devices._MODEL_FILE", tmp_path / "no-model")
    for module in ("RPi.GPIO", "smbus2"):
        monkeypatch.setitem(sys.modules, module, None)
    status, _, message = acds(command, "arc")
    assert status == 1
    assert message.count("acds: ") == 1
    assert "not a Raspberry Pi" in message
    assert "pip install RPi.GPIO" in message
    assert not (tmp_path / "config").exists()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--sat", "25544"], "--orbit"),
        (["--link", "socket://"], "HOST:PORT"),
        (["--seconds", "0"], "above zero"),
    ],
)
def test_bad_options_are_refused_before_the_hardware_is_opened(acds, words, named):
    status, _, message = acds("fly", "arc", *words)
    assert status == 2
    assert named in message


@pytest.mark.slow
def test_sigterm_ends_a_law_that_hangs_and_damaged_files_are_flown_without(
    acds, start, cable, systemd, tmp_path
):
    law, orbit = tmp_path / "hang.py", tmp_path / "o.tle"
    law.write_text(
        "from acds import Law\nclass Hang(Law):\n    def demand(self, _):\n"
        "        print('hung', flush=True)\n        while True: pass\n"
    )
    words = ["fly", "arc", "--link", cable[0], "--law", f"{law}:Hang", *QUICK]
    process = start(ON_THE_STATIC_BOARD.format(""), *words)
    assert systemd.recv(100) == b"READY=1"
    assert acds("send", "mode", "user", "--hold", "--link", cable[1]).status == 0
    assert process.stdout.readline() == "hung\n"
    process.terminate()
    assert process.wait(6) == 0  # Sooner than the law's own time limit.
    assert ended(process)[0] == dict.fromkeys(LPMT_OUTPUTS, 0)

    law.write_text("class Hang(")
    orbit.write_text("1 25544U 98067A   08264.5178")
    words += ["--orbit", str(orbit)]
    assert acds(*words, "--check").status == 2
    process = start(ON_THE_STATIC_BOARD.format(""), *words, "--seconds", "1.2")
    journal = ended(process)[2]
    assert process.returncode == 0
    assert "fault: law_abandoned" in journal
    assert "fault: file_damaged" in journal
    assert "detumble: abandoned" in journal


@pytest.mark.slow
def test_a_teams_law_flies_in_a_lean_process_and_its_failure_is_journalled(
    acds, start, cable, systemd, tmp_path
):
    law = tmp_path / "mine.py"
    law.write_text(
        "from acds import Law\nclass Mine(Law):\n    def __init__(self, setting):\n        1 / 0\n"
    )
    words = ("fly", "arc", "--link", cable[0], "--law", f"{law}:Mine", "--seconds", "3", *QUICK)
    process = start(ON_THE_STATIC_BOARD.format(""), *words)
    assert systemd.recv(100) == b"READY=1"
    assert acds("send", "mode", "user", "--link", cable[1]).status == 0
    _, packages, journal = ended(process)
    assert "user law: mine.py:4: ZeroDivisionError" in journal
    assert not packages & {"numba", "scipy", "plotly", "rich", "sim_hal"}


def test_with_a_host_and_no_radio_it_makes_no_key_and_answers_in_real_time(tmp_path):
    host, port = os.openpty()
    tty.setraw(port)
    words = [
        "fly",
        "arc",
        "--wire",
        "--link",
        "none",
        "--host",
        os.ttyname(port),
        "--state",
        tmp_path / "state",
    ]
    command = [sys.executable, "-m", "acds", *words, "--key", tmp_path / "key"]
    environment = os.environ | {"ACDS_LOCK_FILE": str(tmp_path / "lock")}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            assert any("boot" in line for line in process.stderr)
            with open(host, "r+b", buffering=0) as wire:
                wire.write(b"mode off\nstatus\n")
                assert wire.readline() == b"ok entered off\n"
                assert wire.readline().startswith(b"ok mode=off ")
        finally:
            process.terminate()
            log = process.communicate()[1]
    os.close(port)
    assert (process.returncode, "no_key" in log, (tmp_path / "key").exists()) == (0, False, False)
