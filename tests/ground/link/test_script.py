import csv
import pickle

import numpy as np
import pytest

from flight.protocol.names import Mode
from flight.protocol.telemetry import AttitudeReport, Housekeeping, InnovationReport
from ground.link.logbook import Logbook
from ground.link.sun import PanelLight
from ground.simulation.faults import Injection
from ground.simulation.metrics import summarise
from ground.simulation.outputs import write_outputs
from ground.simulation.script import read_script
from userfiles import InputError


@pytest.fixture
def script(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "plan.txt").write_bytes(text.encode(encoding))
        return read_script(tmp_path / "plan.txt")

    return write


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_every_command_of_time_0_precedes_the_first_cycle(simulation, script):
    commands = script("0 ping\n" * 12 + "0 mode polar --hold")
    record = simulation(hours=0.02, commands=pickle.loads(pickle.dumps(commands))).run()
    first = record.telemetry.messages(Housekeeping)[0]
    assert (first.mode, first.hold, first.rejected_frames, record.warnings) == (Mode.POLAR, True, 0, [])


def test_a_script_outlives_resets_and_is_deterministic(simulation, script):
    commands = script("300 time now\n0 mode off\n105 flip x1\n199 flip y1")
    faults = (Injection("reset", 100), Injection("reset", 200), Injection("utc-jump", 190))
    one, two = (simulation(hours=0.15, commands=commands, faults=faults).run() for _ in range(2))
    assert one.truth.dipole_Am2[-1] == pytest.approx([-0.044, -0.044, 0], rel=0.06, abs=1e-9)
    assert np.array_equal(one.truth.attitude, two.truth.attitude)
    last = one.telemetry.messages(Housekeeping)[-1]
    assert (last.boots, one.warnings) == (3, [])
    assert last.utc_s == pytest.approx(one.start_utc_s + last.t_s, abs=0.01)


def test_what_was_refused_or_never_sent_is_reported(acds, script, tmp_path):
    script("10 flip q1\n20 ping\n9999 ping")
    result = acds(
        "sim", "arc", "--hours", 0.02, "--commands", tmp_path / "plan.txt", "--out", tmp_path, "--json"
    )
    refused, unsent = result.json["warnings"]
    assert "plan.txt:1: flip: refused: there is no core" in refused
    assert "plan.txt:3: the run ended" in unsent
    assert refused in result.err
    events = [(row["t_s"], row["event"]) for row in rows(tmp_path / "events.csv")]
    assert events[2:4] == [("13", "command_refused"), ("23", "command_done")]
    assert "command_refused" in (tmp_path / "report.html").read_text()


def test_files_are_relative_to_the_script_however_it_was_saved(script, tmp_path):
    (tmp_path / "my cal.toml").write_text("[calibration]\noffset_nT = [1, 2, 3]")
    clean = script('# plan\n\n5 calibration "my cal.toml"\n9 mode 1 --hold')
    assert (
        script('# plan\r\n \r\n5\tcalibration "my cal.toml" \r\n9.0\xa0MODE 1 --hold # x\r\n', "utf-16")
        == clean
    )


@pytest.mark.parametrize("line", ["mode 1", "-5 ping", "nan ping", "5", "5 mdoe 1", "5 elements absent.tle"])
def test_a_bad_line_is_named(script, line):
    with pytest.raises(InputError, match=r"plan\.txt:3: "):
        script(f"0 ping\n\n{line}")


def test_a_lost_attitude_leaves_blanks_and_the_live_log_matches_telemetry_csv(simulation, tmp_path):
    flown = simulation("arc", "modes.start=point", "sim.start_aligned=true", hours=0.1)
    downlink = flown.program.downlink
    report = downlink.report
    downlink.report = lambda messages: report(
        [m for m in messages if (type(m), m.t_s) != (AttitudeReport, 53)]
    )
    record = flown.run()
    write_outputs(tmp_path, record, summarise(record))
    kinds = (Housekeeping, InnovationReport, AttitudeReport)
    messages = [message for kind in kinds for message in record.telemetry.messages(kind)]
    with Logbook(
        tmp_path / "live.csv", [Housekeeping, AttitudeReport], [PanelLight, InnovationReport]
    ) as logbook:
        for message in sorted(messages, key=lambda message: message.t_s):
            logbook.add(message)
        assert (tmp_path / "live.csv").read_text() == (tmp_path / "telemetry.csv").read_text()
    assert [row["t_s"] for row in rows(tmp_path / "telemetry.csv") if not row["filter"]] == ["53"]
