"""The plans that a profile may choose, each in one module here with its modes' parameters."""

import importlib
import pkgutil

from mission.declare import Plan

PLANS = {
    plan.name: plan
    for module in pkgutil.iter_modules(__path__)
    for plan in vars(importlib.import_module(f"{__name__}.{module.name}")).values()
    if isinstance(plan, Plan)
}
