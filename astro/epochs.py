"""Other ways of counting time, as UTC. It needs pyerfa, which a flight computer does not have."""

import warnings

from astro.timescales import DAY_S

GPS_EPOCH_UTC_S = 315964800.0
_BEHIND_TAI_S = {"TAI": 0.0, "GPS": 19.0, "TT": -32.184, "TDB": -32.184, "A1": -0.034}
TIME_SYSTEMS = ("UTC", "UT1", *_BEHIND_TAI_S)


def ahead_of_utc_s(system: str, near_utc_s: float) -> float:
    """How much a clock on one of TIME_SYSTEMS reads more than UTC."""
    if system not in _BEHIND_TAI_S:
        return 0.0
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That no one knows the leap seconds of the future.
        return float(erfa.dat(*erfa.jd2cal(2440587.5, near_utc_s / DAY_S))) - _BEHIND_TAI_S[system]
