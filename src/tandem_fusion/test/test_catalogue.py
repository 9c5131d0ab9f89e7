"""Listing sources, and kinds from other packages."""

import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.jacobians import differences
from support.stories import RTK, START, Story, listed, simulate, winding
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Pressure, Range, Sourced
from tandem_fusion import sensors
from tandem_fusion.aiding import barometer
from tandem_fusion.catalogue import MOST_SOURCES, kind_named
from tandem_fusion.config import make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Collector
from tandem_ins import states
from tandem_sim.motion import Motion


def receivers(*names):
    values = {"sources": list(names)}
    for number, name in enumerate(names):
        values |= {f"{name}.kind": "gnss", f"{name}.topic": f"/fix{number}"}
    return values


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (receivers(*(f"r{n}" for n in range(MOST_SOURCES + 1))), "takes up to 16"),
        (receivers("rear", "rear"), "rear"),
        (receivers("rear", "REAR"), "REAR is taken"),
        (receivers("baro"), "baro is taken; choose another"),
        (receivers("rear antenna"), "is no name"),
        (receivers("class"), "is no name"),
        (listed("lidar") | {"lidar.kind": "odometer"}, "did you mean odometry"),
        (listed("lidar") | {"lidar.kind": "sonar"}, "there are airspeed, baro"),
        (listed("lidar") | {"lidar.topic": ""}, "lidar.topic must be given"),
        (listed("lidar") | {"lidar.topic": "/a b"}, "lidar.topic is no name"),
        (listed("lidar") | {"lidar.topic": "/wheel/odometry"}, "counts it twice"),
        (listed("lidar") | {"lidar.drif": 1}, "lidar.drift"),
        (listed("lidar") | {"lidar.axes": ["x", "w"]}, "lidar.axes"),
        (listed("lidar") | {"sources": []}, "not listed in sources"),
        ({"sources": ["lidar"]}, "lidar.kind must be given"),
    ],
)
def test_a_bad_list_is_refused_with_its_mend(values, words):
    with pytest.raises(InputError, match=words):
        make_config(values)


def test_as_many_sources_as_allowed_run():
    names = [f"r{n}" for n in range(MOST_SOURCES)]
    simulation = simulate(Motion(2), RTK | {"gnss.rate": 2})
    records = [
        each
        for record in simulation.records()
        for each in (
            [Sourced(record.t, n, record) for n in names] if "alt" in dir(record) else [record]
        )
    ]
    story = Story(simulation, receivers(*names) | {"start.rpy": [0, 0, 0]}, records)
    assert {f"{name}_position" for name in names} <= story.estimator.channels.keys()
    assert story.horizontal_error[-1] < 0.1


def test_a_record_of_no_source_is_an_error():
    with pytest.raises(InputError, match="there is no source rear"):
        Estimator(make_config()).push(Sourced(1.0, "rear", Pressure(1.0, "", 1e5)))


@pytest.mark.parametrize(
    ("name", "kinds"), [("indoor", {"pose"}), ("mower", {"gnss"}), ("boat", {"twist"})]
)
def test_the_parameter_files_list_their_robots_sources(repository, name, kinds):
    config = make_config(read_parameters(repository / f"config/vehicles/{name}.yaml", "/fusion"))
    assert kinds <= {getattr(config, each).kind for each in config.sources}


def test_a_suite_with_a_bare_function_still_has_the_fixed_addresses():
    seen = []

    def fuse(nav, record, epoch):
        seen.append(len(nav.state))
        barometer.fuse(nav, record, epoch)

    row = sensors.Sensor("baro", "baro", Pressure, ("baro",), barometer.problem, fuse)
    rows = [row if each.name == "baro" else each for each in sensors.SENSORS]
    collector, suite = Collector(), sensors.Suite(rows, sensors.CONSTRAINTS)
    estimator = Estimator(make_config(), collector, suite=suite)
    for record in simulate(Motion(3), {"baro.rate": 5}).records():
        estimator.push(record)
    assert set(seen) == {states.SIZE}
    assert estimator.channels["baro"].accepted > 5


@pytest.fixture
def beacon_package(repository, tmp_path, monkeypatch):
    """The manual's example, installed as its text says."""
    page = (repository / "docs/sources.md").read_text(encoding="utf-8")
    (tmp_path / "beacon.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1], "utf-8")
    group, name, target = re.search(r'entry-points."(.*)"]\n(\w+) = "(.*)"', page).groups()
    (about := tmp_path / "beacon-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: beacon\nVersion: 1\n")
    (about / "entry_points.txt").write_text(
        f"[{group}]\n{name} = {target}\nbroken = nowhere:KIND\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield
    kind_named.cache_clear()
    sys.modules.pop("beacon", None)


@pytest.mark.usefixtures("beacon_package")
def test_the_manuals_own_kind_holds_a_robot_through_an_outage():
    places = {"east": (60.0, 0.0, 5.0), "north": (0.0, 50.0, 5.0)}
    settings = {"sources": list(places)}
    for name, place in places.items():
        settings |= {f"{name}.kind": "beacon", f"{name}.topic": name, f"{name}.place": place}
    simulation = simulate(winding(40, 1.5), RTK | {"gnss.outages": [15, 99]})
    random, records = np.random.default_rng(0), []
    for count, record in enumerate(simulation.records()):
        records.append(record)
        for name, place in places.items() if count % 10 == 9 else ():
            true = np.linalg.norm(simulation.motion.position(np.array([record.t - START])) - place)
            reading = Range(record.t, "", true + 0.2 + random.normal(0, 0.05), 0.0, 200.0)
            records.append(Sourced(record.t, name, reading))
    story = Story(simulation, settings, records)
    assert story.horizontal_error[-1] < min(0.3, Story(simulation).horizontal_error[-1] / 5)
    assert story.nav.state[story.nav.layout.blocks["east_offset"][0]] == pytest.approx(
        0.2, abs=0.05
    )

    def model(state):
        return sys.modules["beacon"].linearise(state, (0.3, 0.1, 0.5), places["east"], 9.0, 30)

    state = random.normal(size=31)
    assert_allclose(model(state)[1], -differences(lambda x: model(x)[0], state), atol=1e-5)


@pytest.mark.usefixtures("beacon_package")
def test_a_kind_that_does_not_load_is_named():
    with pytest.raises(InputError, match=r"lidar\.kind: the kind broken does not load"):
        make_config(listed("lidar") | {"lidar.kind": "broken"})
