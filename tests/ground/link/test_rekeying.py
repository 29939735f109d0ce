import pytest

from flight.commands.system import Key
from flight.protocol.telemetry import Acknowledgement
from ground.link.commander import Commander
from ground.link.rekeying import change_key
from userfiles.keys import create_key, read_key


@pytest.mark.parametrize("lost", ["nothing", "everything", "the answers to ping"])
def test_the_key_file_works_wherever_the_change_stops(bench, tmp_path, lost):
    rig, key_file = bench("arc"), tmp_path / "keys" / "flight.key"
    old = create_key(key_file, rig.simulation.key)
    rig.loses = lambda message: (
        isinstance(message, Acknowledgement)
        and (lost == "everything" or (lost != "nothing" and message.text.startswith("in ")))
    )
    results = change_key(rig, Commander(old, 100, 20), Key("salt"), key_file, rig.spacecraft.clock.monotonic)
    assert results[-1].succeeded == (lost == "nothing")
    assert (read_key(key_file) == old) == (lost == "everything")
    kept = {read_key(path) for path in key_file.parent.glob("flight.key.*")}
    assert len(kept) == 2
    assert {old, read_key(key_file)} <= kept
    rig.loses = lambda _: False
    rig.simulation.reset()
    rig.commander.key = read_key(key_file)
    rig.do("ping")
