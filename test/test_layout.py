"""The packages, and what they cost those who use only some."""

import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

from tandem_core import __version__

MOST_LINES = {"tandem_tools": 2500}
HELP = """
import sys
from tandem_tools.cli import main
try:
    main()
finally:
    print("numpy" in sys.modules)
"""


@pytest.fixture(scope="module")
def needs(repository):
    """Of each package, those that its package.xml says it runs with."""
    return {
        file.parent.name: {
            e.text for e in ET.parse(file).iter() if e.tag in ("depend", "exec_depend")
        }
        for file in repository.glob("src/*/package.xml")
    }


def sources(repository, package):
    files = repository.glob(f"src/{package}/{package}/**/*.py")
    return "".join(file.read_text(encoding="utf-8") for file in files)


@pytest.mark.parametrize("words", [["--help"], ["replay", "--help"]])
def test_help_imports_no_numpy(words):
    printed = subprocess.check_output([sys.executable, "-c", HELP, *words], text=True)
    assert (printed[:13], printed.split()[-1]) == ("Usage: tandem", "False")


def test_there_is_one_version_and_the_changelog_begins_with_it(tandem, repository):
    assert tandem("--version") == (0, f"tandem {__version__}\n")
    patterns = {
        "pyproject.toml": r'\nversion = "(.*)"',
        "src/*/setup.py": r'version="(.*)"',
        "src/*/package.xml": r"<version>(.*)</version>",
        "CHANGELOG.md": r"## (\S+)",
    }
    for files, pattern in patterns.items():
        found = {re.search(pattern, each.read_text("utf-8"))[1] for each in repository.glob(files)}
        assert found == {__version__}, files


def test_each_package_declares_those_of_ours_that_it_imports(repository, needs):
    for package, declared in needs.items():
        imported = re.findall(r"^ *from (tandem_\w+)", sources(repository, package), re.MULTILINE)
        assert set(imported) - {package} <= declared, package


def test_nothing_needs_the_benchmarks(needs):
    assert "tandem_bench" in needs.keys() - set().union(*needs.values())


def test_no_package_outgrows_its_job(repository, needs):
    for package in needs:
        assert sources(repository, package).count("\n") < MOST_LINES.get(package, 7000), package
