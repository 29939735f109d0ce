"""Profiles written out with their comments, for a team to edit."""

import textwrap
from collections.abc import Mapping
from itertools import groupby

from mission.parameters import Parameter, as_toml
from mission.profile import FACTS_OF_TRUTH, FORMAT_VERSION, Profile, all_parameters, sections

_VALUE_COLUMNS = 40


def short_profile(facts: Mapping[str, object]) -> str:
    """Only these keys, each with its meaning."""
    lines = [
        "# A cubesat-acds profile. These figures are only typical: replace them with your own.",
        "# Gains are worked out from them. `acds init all.toml --from THIS_FILE` lists every key.",
        f"format = {FORMAT_VERSION}",
    ]
    for name, parameters in groupby((all_parameters()[key] for key in facts), lambda p: p.section):
        lines += ["", f"[{name}]"]
        for parameter in parameters:
            setting = f"{parameter.name} = {as_toml(facts[parameter.key])}"
            meaning = (
                parameter.meaning.partition(" `")[0] if parameter.key == "modes.plan" else parameter.meaning
            )
            choices = f" It is {parameter.allowed}." if isinstance(parameter.default, str) else ""
            lines.append(f"{setting:{_VALUE_COLUMNS}}  # {meaning}{choices}")
    return "\n".join(lines) + "\n"


def commented_profile(profile: Profile) -> str:
    """Every key, with its meaning and its range."""
    lines = [
        "# A cubesat-acds profile. Start with [spacecraft], [orbit] and the actuators.",
        "# A key that you delete takes its default. Try it with: acds sim THIS_FILE",
        "# A key that is commented out shows its present value. Take off the # only to fix it there.",
        f"format = {FORMAT_VERSION}",
    ]
    for name, table in sections().items():
        lines += ["", *_comment(table.__doc__ or ""), f"[{name}]"]
        for parameter in all_parameters().values():
            if parameter.section == name:
                allowed = parameter.allowed
                lines += _comment(f"{parameter.meaning} {allowed[0].upper()}{allowed[1:]}.")
                mark = "# " if _follows_another(profile, parameter) else ""
                lines.append(f"{mark}{parameter.name} = {as_toml(profile.value(parameter))}")
    return "\n".join(lines) + "\n"


def _follows_another(profile: Profile, parameter: Parameter) -> bool:
    """Written out, such a key would override a rule, a fact, or the calibration in a file that is extended."""
    value = profile.value(parameter)
    if parameter.section == "sim" and parameter.name in FACTS_OF_TRUTH:
        return bool(value == getattr(profile.flight.spacecraft, parameter.name))
    unmeasured = parameter.section == "calibration" and value == parameter.default
    return unmeasured or parameter.key in profile.flight.derived


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 110, initial_indent="# ", subsequent_indent="# ")
