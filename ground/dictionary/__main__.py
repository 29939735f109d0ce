"""Rewrite the reference pages."""

import argparse
from pathlib import Path

from ground.dictionary import reference_pages

parser = argparse.ArgumentParser(prog="python -m ground.dictionary", description=__doc__)
parser.add_argument("folder", type=Path, help="docs/reference, for the manual's own")
folder = parser.parse_args().folder
try:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in reference_pages().items():
        (folder / name).write_text(text, encoding="utf-8")
except OSError as error:
    parser.error(f"{error.filename}: cannot be written: {error.strerror}.")
