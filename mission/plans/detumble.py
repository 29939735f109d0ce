"""The plan of a team that wants nothing more than a slow satellite."""

from mission.declare import Plan

DETUMBLE = Plan("detumble", "nothing; it brakes again whenever the rate has grown.", ())
