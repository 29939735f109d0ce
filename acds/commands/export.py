"""Write the C core for a microcontroller, or the telemetry as Kaitai Struct for SatNOGS.

The C core is configured for a profile. It detumbles, and turns the panels to the Sun, with coils or rods.
"""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, print_json, warn, writing
from acds.shared_options import add_set_argument, profile_help
from ground.c_export import export
from ground.dictionary import kaitai_document
from mission.profile import load_profile
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("language", choices=("c", "kaitai"), help="what to write")
    parser.add_argument("profile", nargs="?", metavar="PROFILE", help=f"for c: {profile_help()}")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a folder for c, or a .ksy file. It is replaced",
    )
    add_set_argument(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.language == "kaitai":
        with writing(arguments.out):
            arguments.out.write_text(kaitai_document(), encoding="utf-8")
        print_json({"file": str(arguments.out)}) if arguments.json else print(f"Wrote {arguments.out}.")
        return 0
    if arguments.profile is None:
        raise InputError("name the profile, as in `acds export c sun-1u --out core`.")
    profile, folder = load_profile(arguments.profile, arguments.set), arguments.out
    with writing(folder):
        warnings = export(profile, folder)
    warn(warnings)
    if arguments.json:
        print_json({"folder": str(folder), "warnings": warnings})
    else:
        print(
            f"Wrote {folder}. Build it with `make -C {folder}`, and fly {folder / 'sil'} with `acds sim --firmware`."
        )
    return 0
