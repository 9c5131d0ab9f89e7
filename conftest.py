"""Settings and fixtures for the tests of every package."""

import gc
import importlib.util
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

EXAMPLES = 50 if importlib.util.find_spec("numba") else 15  # each takes several times as long
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=EXAMPLES, database=None
)
settings.load_profile("quick")

# Tests keep whole runs in memory, which the collector would otherwise walk again and again.
gc.set_threshold(100_000)

# DDS stays on this machine, in a domain of this run's own.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_STATIC_PEERS"] = ""
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 9 + 9 * ("TANDEM_SECOND_LANE" in os.environ))


# Tests stop their children with SIGINT, which those of a background job would ignore.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("ros") and importlib.util.find_spec("rclpy") is None:
        pytest.skip("needs ROS 2: use ./run test")


@pytest.fixture(autouse=True)
def ros_home(request, tmp_path_factory, monkeypatch):
    """So that no node remembers another test's map."""
    if request.node.get_closest_marker("ros"):
        monkeypatch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros")))


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parent


@pytest.fixture(scope="session")
def recordings(repository):
    folder = Path(os.environ.get("TANDEM_RECORDINGS", repository.parent / "shared"))
    if not (folder / "cases").is_dir():
        pytest.skip(f"the real recordings are not in {folder}; TANDEM_RECORDINGS names their place")
    return folder


@pytest.fixture
def robot():
    from support.live import live_robot

    with live_robot() as running:
        yield running


@pytest.fixture
def tandem(monkeypatch, capsys):
    """Runs the command in this process; returns its exit status and all that it printed."""
    from tandem_tools.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["tandem", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return run
