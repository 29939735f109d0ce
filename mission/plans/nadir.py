"""The plan that points by Ton's (2009) laws."""

from typing import Annotated, Literal

from mission.declare import Plan, RateGains, Section, means, within

NADIR = Plan(
    "nadir", "point at the Earth by Ton's (2009) laws.", ("nadir",), needs="rods", example="nadir-1u"
)


class Nadir(Section):
    """Ton's pointing laws. The default gains are his, for an inertia of 1/600 kg m^2."""

    law: Annotated[
        Literal["full-state", "passivity"],
        means("`full-state` damps with the estimated rate. `passivity` needs only the attitude."),
    ] = "full-state"
    epsilon: Annotated[float, within(1e-6, 1, "Scales `k1` by its square, and `k2` by itself.")] = 5e-4
    k1: Annotated[float, within(0, 1e14, "The gain on attitude, in SI units.")] = 1e7
    k2: Annotated[float, within(0, 1e14, "The gain on rate, in SI units.")] = 1e7
    filter_s: Annotated[float, within(0.1, 1000, "The time constant of the passivity filter.")] = 1.0
    cancel: Annotated[
        RateGains,
        means(
            "How much of the estimated disturbance torque to cancel about x, y and z: 1 is all, and Ton's law "
            "is 0."
        ),
    ] = (0.0, 0.0, 0.0)
