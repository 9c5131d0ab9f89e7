import re
import subprocess
import sys


def test_the_parameter_reference_is_that_of_the_schemas(repository):
    written = subprocess.check_output(
        [sys.executable, "-X", "utf8", repository / "scripts/write_parameter_docs.py"]
    )
    assert written == (repository / "docs/parameters.md").read_bytes(), "run that script again"


def test_links_between_pages_lead_somewhere(repository):
    pages = [repository / "README.md", *repository.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for link in links if not link.exists()] == []
