"""For each fault: how many cycles trip it, how many clear it, and what is done meanwhile."""

from typing import NamedTuple

from flight.protocol.names import Explained, Fault


class Response(Explained):
    REPORT = 0, "Carry on."
    REST = 1, "Rest the actuators."
    DO_WITHOUT = 2, "Carry on without that part."
    COMPENSATE = 3, "Drive that axis the other way."
    SAVE_POWER = 4, "Rest the actuators, then stop charging."
    KEEP_OWN_TIME = 5, "Count time on board. With no UTC at all, find position from the magnetometer."
    DOUBT_ELEMENTS = 6, "Take position from `timing` or the magnetometer, once either gives it."
    RELEASE_HOLD = 7, "End the hold, free such cores, and enter `detumble` (on a spinner, `spinup`)."
    RESTART = 8, "Restart the filter and the law; if it goes on, let the watchdog reset."
    DROP_ELEMENTS = 9, "Ignore the TLE, and only damp until `timing` or the magnetometer gives position."
    BRAKE = 10, "The spin modes brake it back to spin.rate_rpm."


class Rule(NamedTuple):
    trip_cycles: int  # Cycles with the symptom, less those without.
    clear_cycles: int  # Cycles in a row without it.
    response: Response


# Whatever this table says, a window with bad data is never actuated on.
# fmt: off
RULES = {
    Fault.MAGNETOMETER_SILENT:   Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_STUCK:    Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_SPIKING:  Rule( 3,    6, Response.DO_WITHOUT),
    Fault.MAGNETOMETER_OVERFLOW: Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_SCALE:    Rule( 2,    4, Response.REST),
    Fault.LIGHT_SILENT:          Rule( 3,    3, Response.DO_WITHOUT),
    Fault.LIGHT_FACE_DEAD:       Rule( 1,    1, Response.DO_WITHOUT),
    Fault.GYRO_SILENT:           Rule( 3,    3, Response.DO_WITHOUT),
    Fault.CORE_STUCK:            Rule( 1,    1, Response.DO_WITHOUT),
    Fault.AXIS_REVERSED:         Rule( 1,    1, Response.COMPENSATE),
    Fault.CAPACITOR:             Rule( 3,    2, Response.DO_WITHOUT),
    Fault.RATE_GROWING:          Rule( 1, 2000, Response.REST),
    Fault.LOW_VOLTAGE:           Rule( 2,    6, Response.SAVE_POWER),
    Fault.UTC_UNSET:             Rule( 1,    1, Response.KEEP_OWN_TIME),
    Fault.UTC_JUMPED:            Rule( 1,    1, Response.KEEP_OWN_TIME),
    Fault.ELEMENTS_STALE:        Rule( 1,    1, Response.DOUBT_ELEMENTS),
    Fault.ELEMENTS_WRONG:        Rule(40,  600, Response.DROP_ELEMENTS),
    Fault.GROUND_SILENT:         Rule( 1,    1, Response.RELEASE_HOLD),
    Fault.TASK_FAILED:           Rule( 1,    3, Response.RESTART),
    Fault.STORAGE:               Rule( 1,    1, Response.REPORT),
    Fault.OVERSPEED:             Rule( 1,    1, Response.BRAKE),
    Fault.HORIZON_SENSOR:        Rule( 2,    3, Response.REPORT),
    Fault.LAW_FAILED:            Rule( 1,   60, Response.REPORT),
    Fault.POINTING_POOR:         Rule( 1,    1, Response.REPORT),
    Fault.RATE_IN_DOUBT:         Rule( 1,    1, Response.REST),
    Fault.AXIS_IN_DOUBT:         Rule( 1,    1, Response.REPORT),
    Fault.NO_KEY:                Rule( 1,    1, Response.REPORT),
    Fault.CHORE_FAILED:          Rule( 1,   60, Response.REPORT),
    Fault.DEPLOY_WAIT:           Rule( 1,    1, Response.REST),
    Fault.UTC_GUESSED:           Rule( 1,    1, Response.REPORT),
}
# fmt: on
