from flight.control.law import Setting
from flight.protocol.values import Authority


def setting_of(profile, most_Am2, *others):
    """For a law that is flown by a test, with no actuators behind it."""
    actuators = Authority()
    actuators.fine_Am2 = actuators.coarse_Am2 = (most_Am2,) * 3
    return Setting(profile, actuators, None, *others)
