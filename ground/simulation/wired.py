"""The real drivers on the emulated board, in place of the simulator's ready-made devices."""

from contextlib import ExitStack
from dataclasses import replace

from hal import Hardware
from hal.drivers import open_devices
from mission.profile import Profile
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire import EmulatedBoard


class WiredComputer:
    """The board outlives a reset, and its chips keep their settings. The drivers do not."""

    def __init__(self, spacecraft: SimulatedSpacecraft, profile: Profile) -> None:
        self.board = EmulatedBoard(spacecraft, profile)
        self._spacecraft, self._profile = spacecraft, profile
        self._drivers = ExitStack()

    def boot(self) -> Hardware:
        profile = self._profile
        devices = self._drivers.enter_context(open_devices(self.board.buses, profile.board, profile.flight))
        return replace(self._spacecraft.hardware, clock=self.board.buses.clock, **vars(devices))

    def halt(self) -> None:
        self._drivers.close()
        self.board.gpio.reboot()

    def warnings(self) -> list[str]:
        return [f"the drivers broke an interlock: {violation}." for violation in self.board.gpio.violations]
