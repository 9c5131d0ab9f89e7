import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize("kind", ["parameter", pytest.param("topic", marks=pytest.mark.ros)])
def test_the_references_are_those_of_the_code(repository, kind):
    written = subprocess.check_output(
        [sys.executable, "-X", "utf8", repository / f"scripts/write_{kind}_docs.py"]
    )
    assert written == (repository / f"docs/{kind}s.md").read_bytes(), "run that script again"


def test_links_between_pages_lead_somewhere(repository):
    pages = [repository / "README.md", *repository.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for link in links if not link.exists()] == []


def test_links_to_headings_find_them(repository):
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]

    lost = [
        (page.name, target, anchor)
        for page in [repository / "README.md", *repository.glob("docs/*.md")]
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text("utf-8"))
        if anchor not in anchors(page.parent / target if target else page)
    ]
    assert lost == []
