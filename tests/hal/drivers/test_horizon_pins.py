import pytest

from hal import HardwareError
from hal.drivers import open_devices
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire import EmulatedBoard
from userfiles import InputError

PROFILE = load_profile("dande", ["board.horizon_pins=[6,5]"])


@pytest.fixture
def board():
    return EmulatedBoard(SimulatedSpacecraft(PROFILE, 0), PROFILE)


def test_edges_are_stamped_taken_once_bounded_and_stopped_at_close(board):
    with open_devices(board.buses, PROFILE.board, PROFILE.flight) as devices:
        devices.horizon.edges()
        board.gpio.drive_input(5, True)
        board.gpio.drive_input(6, False)
        now_s = board.buses.clock.monotonic()
        assert devices.horizon.edges() == [(now_s, 1, True), (now_s, 0, False)]
        assert devices.horizon.edges() == []
        for count in range(2000):
            board.gpio.drive_input(5, count % 2 == 0)
        assert len(devices.horizon.edges()) == 512
    board.gpio.drive_input(5, True)
    assert devices.horizon.edges() == []


def test_without_edge_detection_the_rest_still_opens_and_the_error_names_the_mend(board):
    board.gpio.detects_edges = False
    devices = open_devices(board.buses, PROFILE.board, PROFILE.flight)
    with pytest.raises(HardwareError, match=r"BCM 6.*use rpi-lgpio"):
        devices.horizon.edges()


@pytest.mark.parametrize(
    ("pins", "complaint"),
    [("[12,12]", "both BCM 12"), ("[17,13]", "both BCM 17"), ("[12,-1]", "not connected")],
)
def test_bad_wiring_is_refused_only_if_they_are_fitted(pins, complaint):
    with pytest.raises(InputError, match=complaint):
        load_profile("dande", [f"board.horizon_pins={pins}"])
    load_profile("dande", [f"board.horizon_pins={pins}", "sensors.horizon=false"])
