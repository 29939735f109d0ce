import signal
import subprocess
import sys

import pytest

from ground.link.words import parse_words
from ground.selftest import bench
from mission.profile import load_profile

RODS = ("selftest", "arc", "--wire", "--set", "spacecraft.actuators=rods")


def test_the_saved_file_extends_a_profile_and_can_be_sent(acds, tmp_path):
    out = tmp_path / "fields.toml"
    result = acds("selftest", "arc", "--wire", "--out", out, "--json")
    assert (result.status, result.json["passed"], result.json["saved"]) == (0, True, str(out))
    (tmp_path / "ours.toml").write_text('extends = ["arc", "fields.toml"]')
    loaded = load_profile(tmp_path / "ours.toml").flight.calibration.core_field_nT
    for row, measured in zip(loaded, result.json["calibration"]["core_field_nT"], strict=True):
        assert row == pytest.approx(measured, abs=0.051)
    assert len(parse_words(["calibration", out.name], tmp_path)) == 1


def test_no_earlier_file_is_lost(acds, tmp_path):
    out = tmp_path / "fields.toml"
    out.write_text("mine")
    assert "fields.toml.1.bak" in acds(*RODS, "--out", out).out
    first = out.read_text()
    assert "bak" not in acds(*RODS, "--out", out).out
    acds(*RODS, "--out", out, "--seed", 1)
    assert [path.read_text() for path in sorted(tmp_path.glob("*.bak"))] == ["mine", first]


def test_nothing_is_saved_on_failure_or_unasked_from_the_emulator(acds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert acds(*RODS).status == 0
    failed = acds(*RODS, "--miswire", "missing-adc", "--out", "fields.toml")
    assert (failed.status, failed.out.splitlines()[-1]) == (1, "FAILED: adc.")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (["--miswire", "dead-core"], "Add --wire"),
        (["--wire", "--miswire", "dead"], "dead-core"),
        (["--wire", "--out", "no/such/folder.toml"], "folder that exists"),
    ],
)
def test_bad_options(acds, words, mend):
    result = acds("selftest", "arc", *words)
    assert result.status == 2
    assert mend in result.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_repeated_signals_leave_the_cores_neutral_and_the_outputs_low(acds, monkeypatch, number):
    spacecraft, board = made = bench.emulated_bench(load_profile("arc"), 0)
    monkeypatch.setattr(bench, "emulated_bench", lambda *_: made)
    spacecraft.clock.pace = lambda now_s: now_s > 90 and signal.raise_signal(number)
    assert acds("selftest", "arc", "--wire").status == 130
    assert spacecraft.clock.monotonic() < 130
    assert list(spacecraft.lpmt.polarity.values()) == [1, -1] * 6
    assert set(board.gpio.levels().values()) == {0}


def test_it_imports_only_what_a_pi_has():
    code = "import sys, acds.commands.selftest; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"rich", "scipy", "numba", "plotly", "sim_hal"} & set(loaded.split())
