"""A whole profile written out with its comments, for a team to edit."""

import textwrap

from mission.parameters import as_toml
from mission.profile import FORMAT_VERSION, Profile, all_parameters, sections


def commented_profile(profile: Profile) -> str:
    lines = [
        "# A cubesat-acds profile. Start with [spacecraft], [orbit] and the actuators.",
        "# A key that you delete takes its default. Try it with: acds sim THIS_FILE",
        f"format = {FORMAT_VERSION}",
    ]
    for name, table in sections().items():
        lines += ["", *_comment(table.__doc__ or ""), f"[{name}]"]
        for parameter in all_parameters().values():
            if parameter.section == name:
                allowed = parameter.allowed
                lines += _comment(f"{parameter.meaning} {allowed[0].upper()}{allowed[1:]}.")
                value = profile.value(parameter)
                # Written out, these defaults would override the measured ones of a file that this one extends.
                unmeasured = name == "calibration" and value == parameter.default
                lines.append(f"{'# ' * unmeasured}{parameter.name} = {as_toml(value)}")
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 110, initial_indent="# ", subsequent_indent="# ")
