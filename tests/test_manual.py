"""Every link in the README and the manual leads somewhere, and every page can be reached."""

import re
from pathlib import Path

import pytest

from tools.api_pages import api_pages

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links_in(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
    ):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors_in(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_its_links_lead_somewhere_and_another_page_leads_to_it(page):
    for target, anchor in links_in(page):
        assert target.exists()
        assert not anchor or anchor in anchors_in(target)
    reached = {target for other in PAGES if other != page for target, _ in links_in(other)}
    assert page in reached | {ROOT / "README.md"}


@pytest.mark.parametrize(("name", "text"), api_pages().items(), ids=["python", "c"])
def test_the_reference_is_what_the_source_says_now(name, text):
    assert (ROOT / "docs/reference" / name).read_text(encoding="utf-8") == text, "Run `make docs`."
