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
                lines.append(f"{parameter.name} = {as_toml(profile.value(parameter))}")
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 110, initial_indent="# ", subsequent_indent="# ")
