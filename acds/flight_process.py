"""The flight program joined to real devices, from start to safe stop."""

import os
import signal
from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from acds.flight_journal import JournalledRadio, log, log_event
from acds.kept_profile import KeptProfile
from astro.elements import Elements, Sgp4Orbit, staleness_warning
from flight.control.law import Law
from flight.program import FlightProgram
from flight.protocol.names import Event
from flight.supervise.modes import aim_of
from ground.feasibility.budget import feasibility_warnings
from hal import Hardware, HardwareError
from hal.buses import Buses
from hal.drivers import open_devices
from hal.files import FileStorage, volatile_warning
from hal.pi import Interrupted, PiClock, SystemdWatchdog, exclusive, open_buses
from hal.serial_radio import SerialRadio
from hal.signals import handling_signals
from hal.time_limit import shorten_time_limit
from mission.profile import Profile
from userfiles import InputError
from userfiles.keys import create_key, read_key

NO_LINK = "none"
_RADIO_WAIT_S = _LAW_GRACE_S = 0.5


@dataclass(frozen=True, kw_only=True)
class FlightSetup:
    kept: KeptProfile
    link: str  # Or NO_LINK.
    host: str | None = None
    key_file: Path
    state_folder: Path
    elements: Elements | None = None
    law: type[Law] | Callable[[], type[Law]] | None = None
    damage: Sequence[str] = ()  # Why each file that is flown without could not be used.
    law_name: str = ""
    wire: bool = False
    seconds: float | None = None

    @property
    def profile(self) -> Profile:
        return self.kept.profile


def default_state_folder(wire: bool) -> Path:
    """A rehearsal has its own, so that what is commanded there does not fly."""
    configured = Path(os.environ.get("XDG_STATE_HOME", ""))
    home = configured if configured.is_absolute() else Path.home() / ".local" / "state"
    return home / "acds" / ("wire" if wire else "flight")


def has_flown(state_folder: Path) -> bool:
    """A first start is on the bench, where a bad file can be mended. Any later one may be in orbit."""
    return any(state_folder.glob("*.[ab]"))


def fly(setup: FlightSetup) -> None:
    """Returns once stopped. Raises HardwareError or InputError if it cannot start."""
    profile, storage, watchdog = setup.profile, FileStorage(setup.state_folder), SystemdWatchdog()
    clock = PiClock(storage, profile.board.rtc)
    with exclusive(), _interrupting_on_signals(clock), ExitStack() as stack, suppress(Interrupted):
        buses = _emulated_buses(setup, clock) if setup.wire else open_buses(profile.board, clock)
        stack.callback(buses.i2c.close)
        devices = stack.enter_context(open_devices(buses, profile.board, profile.flight))
        stack.callback(clock.ignore_interruptions)  # Nothing may cut short the way out.
        urls = {"radio": (setup.link, profile.board.baud), "host": (setup.host, profile.board.host_baud)}
        ports = {
            name: stack.enter_context(closing(SerialRadio(url, baud, name=name)))
            for name, (url, baud) in urls.items()
            if url and url != NO_LINK
        }
        journalled = {name: JournalledRadio(port, name) for name, port in ports.items()}
        key = _key(setup.key_file, setup.state_folder) if "radio" in ports else None
        setup.kept.keep()
        _log_start(setup, clock.utc())
        _await_ports(ports.values(), clock)
        hardware = Hardware(
            clock=buses.clock,
            **vars(devices),
            radio=journalled.get("radio"),
            host=journalled.get("host"),
            storage=storage,
            watchdog=watchdog,
            journal=log_event,
        )
        program = FlightProgram(
            profile.flight, hardware, key, setup.elements, setup.law, " ".join(setup.damage)
        )
        if setup.kept.trouble:
            program.downlink.announce(Event.STATE_DAMAGED, setup.kept.trouble)
        watchdog.ready()
        try:
            if setup.seconds:
                clock.interrupt_at(clock.monotonic() + setup.seconds)
            while True:
                program.run_cycle()
        finally:
            clock.ignore_interruptions()
            try:
                devices.safe()
            finally:
                watchdog.stopping()
                program.recorder.save()
                saved = program.keeper.save_to_stop()
            log(
                f"stopped after {program.scheduler.cycles} cycles; the outputs are low, "
                f"and the state {'is' if saved else 'could not be'} saved"
            )


def _interrupting_on_signals(clock: PiClock) -> AbstractContextManager[None]:
    """A signal ends a sleep or a law that hangs, so it never lands halfway through a change of state."""

    def interrupt() -> None:
        clock.interrupt()
        shorten_time_limit(_LAW_GRACE_S)

    names = ["SIGINT", "SIGTERM"]
    # Under nohup, a hang-up is meant to be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        names.append("SIGHUP")
    return handling_signals(names, interrupt)


def _emulated_buses(setup: FlightSetup, clock: PiClock) -> Buses:
    try:
        from sim_hal.spacecraft import SimulatedSpacecraft
        from sim_hal.wire import EmulatedBoard
    except ModuleNotFoundError as error:
        raise HardwareError(
            f"--wire needs the simulator, and {error.name} is not installed. Use a full installation."
        ) from None
    orbit = Sgp4Orbit(setup.elements) if setup.elements else None
    start_utc_s = clock.utc() or (setup.elements.epoch_utc_s if setup.elements else None)
    spacecraft = SimulatedSpacecraft(
        setup.profile, 0, orbit, start_utc_s, keep_log=False, aim=aim_of(setup.profile.flight)
    )
    return EmulatedBoard(spacecraft, setup.profile, clock).buses


def _key(path: Path, state_folder: Path) -> bytes | None:
    """Only a first start makes one: a key made in orbit would be known to no one."""
    if has_flown(state_folder):
        try:
            return read_key(path)
        except InputError as error:
            log(f"warning: {error} The stored copy of the key is used, if there is one.")
            return None
    existed = os.path.exists(path)
    key = create_key(path)
    if not existed:
        log(f"made a new command key in {path}. Copy it to the ground station: no command works without it")
    return key


def _log_start(setup: FlightSetup, utc_s: float | None) -> None:
    board = "the emulated board" if setup.wire else "the hardware"
    log(f"flying {setup.profile.name} on {board}; link {setup.link}; state in {setup.state_folder}")
    if setup.host:
        log(f"taking commands from the host on {setup.host}")
    elif setup.link == NO_LINK:
        log("warning: with no link and no host, nothing can command it.")
    if setup.law_name:
        log(f"the mode `user` flies {setup.law_name}")
    warnings = [*feasibility_warnings(setup.profile), *setup.damage]
    warnings += filter(None, [volatile_warning(setup.state_folder)])
    if utc_s is None:
        warnings.append("UTC is not known. Set it with `acds send time now`.")
    elif setup.elements and (stale := staleness_warning(setup.elements, utc_s)):
        warnings.append(stale)
    for warning in warnings:
        log(f"warning: {warning}")


def _await_ports(ports: Collection[SerialRadio], clock: PiClock) -> None:
    """Briefly, so that the ground hears of the boot."""
    deadline_s = clock.monotonic() + _RADIO_WAIT_S
    while not all(port.connected for port in ports) and clock.monotonic() < deadline_s:
        clock.sleep_until(clock.monotonic() + 0.01)
