import math

import pytest

from flight.protocol.telemetry import HorizonCrossings
from ground.logs.horizon import CrossingLog
from userfiles import InputError

PACKET = HorizonCrossings(31.0, 1.8e9, 1, 2, False, (-2.5, -0.000125, *[math.nan] * 14))


def test_a_log_is_made_at_the_first_crossing_and_never_replaced(tmp_path):
    path = tmp_path / "pass.horizon.csv"
    with CrossingLog(path) as log:
        for message in (None, PACKET._replace(utc_s=math.nan)):
            log.add(message)
        assert not path.exists()
        log.add(PACKET)
        assert path.read_text() == "utc_s,sensor,entering\n1799999997.500000,1,0\n1799999999.999875,1,1\n"
    with pytest.raises(InputError, match="exists"):
        CrossingLog(path)


def test_a_run_leaves_the_file_only_if_it_had_crossings(acds, tmp_path):
    acds("sim", "dande", "--hours", "0.1", "--out", str(tmp_path))
    assert (tmp_path / "horizon.csv").read_text().startswith("utc_s,sensor,entering\n18")
    acds("sim", "dande", "--hours", "0.1", "--out", str(tmp_path), "--set", "sensors.horizon=false")
    assert not (tmp_path / "horizon.csv").exists()
