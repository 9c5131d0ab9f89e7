"""The packages, and what they cost those who use only some."""

import ast
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

from tandem_core import __version__, jit, kernel_cache, precompile

MOST_LINES = {"tandem_tools": 2500}
KEYS = {"cv2": "opencv", "pymavlink": "pymavlink-pip", "pynmeagps": "pynmeagps-pip"}
KEYS |= dict.fromkeys(("rosbags", "lz4", "backports", "compression"), "rosbags-pip")
KEYS |= dict.fromkeys(("pyubx2", "pyrtcm"), "pyubx2-pip")
"""The rosdep key, after python3-, that brings a module of another name."""
BY_PIP = {"numba", "plotly", "pyulog", "distributed", "motmetrics", "pyins", "stonesoup"}
"""They are optional, and docs/development.md names them."""
BY_PIP |= {"llvmlite"}  # it comes with Numba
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


def imports(repository, package):
    for file in repository.glob(f"src/{package}/{package}/**/*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [e.name for e in node.names]
                yield from (name.partition(".")[0] for name in names)


def test_each_package_declares_all_that_it_imports(repository, needs):
    assert "scipy" in imports(repository, "tandem_route")
    undeclared = {
        (package, module)
        for package, declared in needs.items()
        for module in set(imports(repository, package)) - BY_PIP - sys.stdlib_module_names
        if not {module, f"python3-{KEYS.get(module, module)}"} & {package, *declared}
    }
    assert undeclared == set()


def test_no_two_tests_share_a_name(repository):
    """launch_testing, which comes with ROS, imports each by its bare name."""
    names = [
        each.name for folder in ("src", "test") for each in (repository / folder).rglob("test_*.py")
    ]
    assert len(names) == len(set(names))


def test_the_oldest_lane_pins_all_that_ubuntu_supplies(repository, needs):
    pinned = set(re.findall(r"^(\S+)==", (repository / "requirements/oldest.in").read_text(), re.M))
    on_pypi = {"yaml": "pyyaml", "serial": "pyserial", "dateutil": "python-dateutil"}
    on_pypi["opencv"] = "opencv-python-headless"
    keys = set().union(*(each for name, each in needs.items() if name != "tandem_bench"))
    from_apt = {each[8:] for each in keys if each.startswith("python3-") and each[-4:] != "-pip"}
    assert {on_pypi.get(each, each) for each in from_apt} <= pinned


def test_every_command_shows_its_help(tandem):
    commands = re.findall(r"^  ([a-z]+) ", tandem("--help")[1].partition("Commands:")[2], re.M)
    assert len(commands) > 15
    assert {tandem(command, "--help")[0] for command in commands} == {0}


def test_nothing_needs_the_benchmarks(needs):
    assert "tandem_bench" in needs.keys() - set().union(*needs.values())


def test_no_package_outgrows_its_job(repository, needs):
    for package in needs:
        assert sources(repository, package).count("\n") < MOST_LINES.get(package, 7000), package


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_every_kernel_compiles():
    """One that does not would run as plain Python, and only be slow."""
    precompile.main()
    assert not jit.has_failed()


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_no_kernel_assigns_an_array_to_a_slice():
    """For that one error message, Numba would spend seconds compiling its text functions."""
    from tandem_core.numba_backend import PLATFORM, RECIPE

    precompile.main()
    for each in jit._kernels:
        if each.__module__.startswith("tandem_"):
            code = kernel_cache.load(each, PLATFORM, RECIPE + jit._fingerprints[each])
            assert b"cannot assign slice" not in code, each
