import pytest

from mission.profile import load_profile
from mission.wiring import output_pins, wires
from userfiles import InputError

RODS = "spacecraft.actuators=rods"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["board.charge_pin=24"], r"fire_pins \(y\) and board.charge_pin are both BCM 24"),
        (["board.direction_pin=3"], "BCM 3, which belongs to I2C"),
        (["board.charged_pins=[16,14,21]"], "the UART"),
        (["board.select_pins=[0,27]"], "the ID EEPROM"),
        (["board.short_pin=8"], "high at boot.*boot low: 9, 10, 11, 12, 13, 19"),
        (["board.fire_pins=[23,24,4]"], "high at boot"),
        (["board.charge_pin=-1"], "not connected"),
        (["board.select_pins=[17,-1,18]"], r"\(bit 1\) is not connected"),
        (["board.select_pins=[17]"], "4 cores on an axis need 2"),
        ([RODS, "board.rod_reverse_pins=[27,5,25]"], "high at boot"),
        ([RODS, "board.rod_reverse_pins=[17,23,25]"], "both BCM 17"),
        ([RODS, "board.rod_forward_pins=[17,22,-1]"], "not connected"),
        (["board.bus_channel=2"], "channel 2 more than once"),
        (["board.magnetometer_mounting=[[0,1,0],[1,0,0],[0,0,1]]"], "mirror"),
        (["board.gyro_mounting=[[1,0,0],[1,0,0],[0,0,1]]"], "not a rotation"),
    ],
)
def test_bad_wiring_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_profile("arc", settings)


@pytest.mark.parametrize(
    ("settings", "outputs"),
    [
        (["board.select_pins=[5,6]", "board.short_pin=-1"], [23, 24, 25, 26, 22, 5, 6]),
        (
            ["lpmt.x_Am2=[1,1,1,1,1,1,1,1]", "board.rod_forward_pins=[2,2,2]"],
            [23, 24, 25, 26, 19, 22, 17, 27, 18],
        ),
        (["lpmt.z_Am2=[]", "board.fire_pins=[23,24,-1]"], [23, 24, 26, 19, 22, 17, 27, 18]),
        ([RODS, "rods.dipole_Am2=[1,1,0]", "board.rod_forward_pins=[17,22,-1]"], [17, 22, 27, 23, 25]),
        (
            [RODS, "board.charge_pin=2", "board.gyro_mounting=[[0.707,-0.707,0],[0.707,0.707,0],[0,0,1]]"],
            [17, 22, 24, 27, 23, 25],
        ),
    ],
)
def test_sound_wiring_loads(settings, outputs):
    profile = load_profile("arc", settings)
    assert output_pins(wires(profile.board, profile.flight)) == outputs
