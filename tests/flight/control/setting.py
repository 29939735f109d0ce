from flight.control.law import OwnLaw, Setting
from flight.protocol.values import Authority
from hal.time_limit import call_within


def setting_of(profile, most_Am2, announce=lambda event, text: None, law=None):
    """For a law that is flown by a test, with no actuators behind it."""
    actuators = Authority()
    actuators.fine_Am2 = actuators.coarse_Am2 = (most_Am2,) * 3
    return Setting(profile, actuators, None, announce, law and OwnLaw(lambda: law, call_within))
