"""Gathers a law's file and the modules beside it that it imports, without running any."""

import ast
import importlib.util
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from userfiles import InputError, read_text

MAX_BYTES = 1_000_000
MAX_FILES = 100
OUR_PACKAGES = ("acds", "astro", "flight", "ground", "hal", "mission", "sim_hal", "userfiles")


class Source(NamedTuple):
    module: str
    path: Path
    text: str


@dataclass(frozen=True)
class LawFile:
    """It holds the text, so a worker needs no files, and an edit part-way changes no campaign."""

    class_name: str
    sources: tuple[Source, ...]  # The law's own file is first.


def read_law(name: str) -> LawFile:
    """From FILE.py:CLASS. Raises InputError."""
    file, _, class_name = name.rpartition(":")
    if not file.lower().endswith(".py") or not class_name.isidentifier():
        raise InputError(f"{name[:200]!r} does not name a law. Write FILE.py:CLASS, as in my_law.py:MyLaw.")
    path = Path(file)
    sources = [Source(path.stem.replace(".", "_"), path, read_text(path, MAX_BYTES))]
    for source in sources:  # The list grows as imports are found.
        for imported in _imports(source):
            for sibling in _files_of(imported, path.parent):
                if any(sibling == known.path for known in sources):
                    continue
                if len(sources) == MAX_FILES:
                    raise InputError(
                        f"{path}: a law has at most {MAX_FILES} files. Install larger libraries."
                    )
                module = ".".join(sibling.relative_to(path.parent).with_suffix("").parts)
                sources.append(
                    Source(module.removesuffix(".__init__"), sibling, read_text(sibling, MAX_BYTES))
                )
    return LawFile(class_name, tuple(sources))


def _imports(source: Source) -> Iterator[str]:
    try:
        tree = ast.parse(source.text, source.path)
    except SyntaxError as error:
        raise InputError(f"{source.path}:{error.lineno}: {type(error).__name__}: {error.msg}.") from None
    except (RecursionError, MemoryError):
        raise InputError(f"{source.path}: an expression is too long for Python. Split it up.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _files_of(name: str, folder: Path) -> list[Path]:
    """What Python would take for `import name` in a script of this folder; nothing, if it is installed."""
    file, package = folder / f"{name}.py", folder / name
    is_package = (package / "__init__.py").is_file()
    if name in OUR_PACKAGES:
        in_our_source_tree = (folder / "acds" / "main.py").is_file()
        if (is_package or file.is_file()) and not in_our_source_tree:
            raise InputError(
                f"{package if is_package else file} has the name of cubesat-acds's own package `{name}`, "
                f"so the law's import of it could mean either. Rename yours, say to my_{name}."
            )
        return []
    if file.is_file() and not is_package:
        return [file]
    if is_package or (package.is_dir() and not _is_installed(name)):
        return sorted(package.rglob("*.py"))
    return []


def _is_installed(name: str) -> bool:
    spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
    return bool(spec and spec.origin)
