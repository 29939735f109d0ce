"""Sun pointing from a tumble, with no gyro and no elements. Pairs of figures are median / worst."""

from pathlib import Path

from evidence import number
from fleet_claims import SATELLITES

from sim_hal.physics import basilisk_installed

_BARE = ("modes.plan=sun", "sensors.gyro=false", "sim.elements_loaded=false")
_ORBITS = 6


def acquiring_and_holding(evidence):
    fleet = [SATELLITES / f"{name}.toml" for name in ("mid-2u", "sso-3u", "sso-6u")]
    for profile in ("sun-1u", *map(str, fleet)):
        runs = evidence.fly(profile, *_BARE, seeds=10, orbits=_ORBITS)
        yield (
            f"`{Path(profile).stem}`, 10 seeds of {_ORBITS} orbits: 6° in the median, 12° in all",
            "",
            _figures(runs),
            bool(runs.median("sun_error_deg") <= 6 and runs["sun_error_deg"].max() <= 12),
        )
        acquired = runs.spread("sun_acquired_orbits", "orbits")
        yield "... within 15° in a median of one orbit", "", acquired, runs.median("sun_acquired_orbits") <= 1
    cores = evidence.fly("arc", *_BARE, seeds=10, orbits=_ORBITS)
    yield "`arc` on its cores, 10 seeds (aim: 12° at 1 mW)", "", _figures(cores), None
    for words, option in (("on emulated chips", {"wire": True}), ("in Basilisk", {"physics": "basilisk"})):
        if "physics" in option and not basilisk_installed():
            yield f"`sun-1u` {words}", "", 'not flown: needs `pip install ".[bench]"`', None
            continue
        run = evidence.fly("sun-1u", *_BARE, seeds=1, orbits=_ORBITS, **option)
        yield f"`sun-1u` {words}, one run: within 12°", "", _figures(run), run.median("sun_error_deg") <= 12


def _figures(runs):
    return f"{runs.spread('sun_error_deg', 'deg')}, {number(runs.median('hold_power_mw'))} mW"
