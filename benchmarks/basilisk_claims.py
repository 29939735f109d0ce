"""The same flight program and seeds in our world and in Basilisk's. Pairs of figures are median / worst."""

from evidence import held

from sim_hal.physics import PHYSICS, basilisk_installed


def side_by_side(evidence):
    if not basilisk_installed():
        yield "`arc` and `point-3u` in Basilisk", "", 'not flown: needs `pip install ".[bench]"`', None
        return
    for profile in ("arc", "point-3u"):
        ours, theirs = (evidence.fly(profile, seeds=3, orbits=8, physics=name) for name in PHYSICS)
        yield f"`{profile}`, 3 seeds of 8 orbits, in our world", "", _figures(ours), None
        within = bool(theirs["hold_error_deg"].max() <= 10)
        yield "... the same seeds in Basilisk: none beyond 10°", "", _figures(theirs), within


def _figures(runs):
    return (
        f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}; "
        f"known to {runs.spread('knowledge_error_deg', 'deg')}"
    )
