"""The profile's table of what a campaign must show."""

from typing import Annotated

from mission.declare import Section, within

HOLD_ORBITS = 4  # The last of a run, over which its hold is judged.


class Requirements(Section):
    """What runs and campaigns are judged by. Each limit is on the summary key of the same name; 0 is no requirement."""

    share: Annotated[float, within(0, 1, "The share of runs that must meet each limit.")] = 0.9
    detumble_orbits: Annotated[float, within(0, 1e4, "The most orbits that detumbling may take.")] = 1.5
    spinup_hours: Annotated[float, within(0, 1e4, "The most hours that spinning up may take.")] = 0.0
    hold_error_deg: Annotated[
        float, within(0, 180, "The largest pointing error allowed in the last four orbits.")
    ] = 5.0
    hold_power_mw: Annotated[
        float, within(0, 1e6, "The most mean actuator power allowed over the last four orbits.")
    ] = 0.0
    knowledge_error_deg: Annotated[
        float, within(0, 180, "The largest error of the attitude estimate allowed in the last four orbits.")
    ] = 0.0
    sun_error_deg: Annotated[
        float,
        within(0, 180, "Mean Sun angle in sunlight over the last four orbits, if the plan aims at the Sun."),
    ] = 10.0
