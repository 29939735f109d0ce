"""JSON as every results folder holds it."""

from pathlib import Path

import msgspec


def write_json(path: Path, content: object) -> None:
    """NaN is written as null."""
    path.write_bytes(msgspec.json.format(msgspec.json.encode(content)) + b"\n")
