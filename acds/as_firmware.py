"""Our own flight program as a firmware, for `acds fly --hal stdio`."""

import math
import sys
import time
from contextlib import redirect_stdout, suppress

from acds.flight_journal import log_event
from astro.elements import Elements
from astro.rotations import from_rotation_vector, multiply
from astro.vectors import scale
from flight.control.law import Law
from flight.program import FlightProgram
from flight.protocol.names import PositionSource
from flight.protocol.telemetry import AttitudeReport, Housekeeping
from hal import HardwareError
from hal.stdio import SimulatorLink, StreamClosed, hardware_over
from mission.flight_profile import FlightProfile


def fly_as_firmware(profile: FlightProfile, elements: Elements | None, law: type[Law] | None) -> None:
    """Returns when the simulator closes the stream. State is kept by the simulator, and no file is touched."""
    link = SimulatorLink(sys.stdin.buffer, sys.stdout.buffer)
    source = PositionSource.NONE

    def journal(message: object) -> None:
        nonlocal source
        log_event(message)
        if isinstance(message, Housekeeping):
            source = message.position_source
        # Only with elements is the attitude in TEME.
        if (
            isinstance(message, AttitudeReport)
            and math.isfinite(message.age_s)
            and source == PositionSource.ELEMENTS
        ):
            turn = from_rotation_vector(scale(message.rate_deg_s, math.radians(message.age_s)))
            link.ask("attitude " + " ".join(f"{part:.6f}" for part in multiply(message.body_to_eci, turn)))

    with suppress(StreamClosed), redirect_stdout(sys.stderr):  # A law's prints must not split a request.
        with suppress(HardwareError):
            epoch_s, motion, e, tilt, node, perigee, anomaly, bstar = link.numbers("elements", 8, 1.0)
            elements = elements or Elements(epoch_s, motion, e, tilt, node, perigee, anomaly, bstar)
        program = FlightProgram(profile, hardware_over(link, profile, journal), None, elements, law)
        mode = None
        while True:
            if mode != program.modes.mode:
                mode = program.modes.mode
                link.ask(f"mode {mode.label}")
            began_s = time.perf_counter() - link.blocked_s
            program.run_cycle()
            link.ask(f"busy {1e3 * (time.perf_counter() - link.blocked_s - began_s):.3f}")
