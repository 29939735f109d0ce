"""What MkDocs needs to build the manual as it stands in the repository."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
_DOCS, _PACKAGES = ROOT / "docs", ROOT / "out" / "site-packages"
_LINK = re.compile(r"(?<=\]\()(\.\./[^)#\s]+)")
# What each npm package gives the site. `make site` unpacks them; without npm, the pages load them from the web.
_ASSETS = {
    "katex@0.16.22": ("katex.min.css", "katex.min.js"),
    "mermaid@11.12.0": ("mermaid.min.js",),
}
_TYPESET = """for (const each of document.querySelectorAll(".arithmatex"))
  katex.render(each.textContent.slice(2, -2), each, { displayMode: each.tagName === "DIV" });
"""


def _copy_of(path):
    """The place in the site of a file from outside docs/. Source is served as text."""
    return f"repository/{path.relative_to(ROOT).as_posix()}" + ".txt" * (path.suffix != ".md")


def _outside(page):
    targets = ((page.parent / link).resolve() for link in _LINK.findall(page.read_text("utf-8")))
    return [target for target in targets if not target.is_relative_to(_DOCS) and target.is_file()]


def on_config(config):
    for package, names in _ASSETS.items():
        home = f"assets/{package}" if (_PACKAGES / package).is_dir() else f"https://unpkg.com/{package}/dist"
        for name in names:
            (config.extra_css if name.endswith(".css") else config.extra_javascript).append(f"{home}/{name}")
    config.extra_javascript.append("assets/typeset.js")


def on_files(files, config):
    for path in {target for page in _DOCS.rglob("*.md") for target in _outside(page)}:
        files.append(File.generated(config, _copy_of(path), abs_src_path=str(path)))
    for package, names in _ASSETS.items():
        built = _PACKAGES / package / "package" / "dist"
        for path in (found for name in (*names, "fonts/*.woff2") for found in built.glob(name)):
            place = f"assets/{package}/{path.relative_to(built).as_posix()}"
            files.append(File.generated(config, place, abs_src_path=str(path)))
    files.append(File.generated(config, "assets/typeset.js", content=_TYPESET))


def on_page_markdown(markdown, page, **_):
    source, folder = Path(page.file.abs_src_path), Path(page.file.src_uri).parent

    def moved(link):
        target = (source.parent / link[0]).resolve()
        place = target.relative_to(_DOCS) if target.is_relative_to(_DOCS) else _copy_of(target)
        return Path(os.path.relpath(place, folder)).as_posix()

    return re.sub(r"(?<=\]\()(?!https?:)[^)#\s]+", moved, markdown)


if __name__ == "__main__":
    print(*_ASSETS)
