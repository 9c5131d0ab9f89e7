"""The Gazebo systems without Gazebo: their wiring, and the stack on messages like the bridge's."""

import importlib
import json
import math
from pathlib import Path

import pytest

from support.gazebo import SYSTEMS, as_the_bridge_sends, bridged, system
from tandem_core.records import Odometry, Range
from tandem_logs.bags.writer import BagWriter
from tandem_ros import encode
from tandem_ros.decode import MalformedMessageError, decoder
from tandem_ros.message_types import message_class
from tandem_ros.schemas import SCHEMAS, system_problems
from tandem_ros.system import apply_file, estimators, read_system

SCORED_IN_REPLAY = "/drone/ground_truth/fix"
CLASSES = {"rover_node": "RoverNode", "cooperative_node": "CooperativeNode"}


def start(robot, entry):
    """A node of a system file, in this process."""
    (package,) = (module for name, module in SCHEMAS.values() if name == entry.executable)
    module = importlib.import_module(package.replace(".config", ".node"))
    kind = getattr(module, CLASSES.get(entry.executable, entry.name.title() + "Node"))
    return robot.start(kind, entry.ros_parameters(), namespace=entry.namespace)


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_user_s_file_reaches_the_navigation_and_an_aircraft_all_who_need_it(repository, name):
    nodes = system(repository, name)
    assert system_problems(nodes) == []
    assert {node.package for node in estimators(nodes)} <= {"tandem_coop", "tandem_fusion"}
    if name == "apron":
        nodes = apply_file(nodes, repository / "config/aircraft/a320.yaml")
        told = {node.name for node in nodes if node.parameters.get("aircraft.track") == 7.59}
        assert told == {"navigator", "cooperative", "pilot", "world"}


@pytest.mark.ros
@pytest.mark.parametrize("name", SYSTEMS)
def test_each_bridged_topic_meets_a_node_by_name_and_type(robot, repository, name):
    heard, said = {(SCORED_IN_REPLAY, encode.NAV_SAT_FIX)}, set()
    for entry in system(repository, name):
        if entry.package == "ros_gz_bridge":
            file = Path(entry.ros_parameters()["config_file"])
            assert (file.name, file.is_file()) == (f"{name}.yaml", True)
            continue
        node = start(robot, entry)
        for source in node.inputs.values():
            heard |= {(source.topic, kind) for kind in source.types}
        said |= {(each.topic_name, each.msg_type) for each in node.publishers}
    for entry in bridged(name):
        topic, kind = "/" + entry["ros_topic_name"], entry["ros_type_name"]
        if entry["direction"] == "GZ_TO_ROS":
            assert (topic, kind) in heard
        else:
            assert (topic, message_class(kind)) in said


@pytest.mark.slow
def test_a_wide_scan_is_no_range():
    kind, scans = "sensor_msgs/msg/LaserScan", {}
    for _, topic, _, data in as_the_bridge_sends(1):
        scans[topic] = data
    assert 4 < decoder(Range, kind)(scans["/drone/range"]).distance < 8
    with pytest.raises(MalformedMessageError, match="serves as a range only"):
        decoder(Range, kind)(scans["/rover/scan"])


@pytest.mark.slow
@pytest.mark.parametrize("pair", [True, False], ids=["pair", "drone"])
def test_a_recorded_run_is_scored_against_its_truth(tandem, repository, tmp_path, pair):
    bag = BagWriter(tmp_path / "bag")
    for restart, duration in ((0, 60), (60, 5)):  # the world is reset
        for order, (t, topic, *message) in enumerate(as_the_bridge_sends(duration)):
            if pair or not topic.startswith("/rover"):
                bag.write(restart + t + 1e-9 * order, topic, *message)
    bag.close()
    sensors, out = repository / "config/sensors/gazebo.yaml", tmp_path / "out"
    assert (
        tandem("replay", tmp_path / "bag", "--params", sensors, "--out", out, "--no-report")[0] == 0
    )
    summary = json.loads((out / "summary.json").read_text())
    accuracy = summary["accuracy"]
    assert math.hypot(accuracy["horizontal_rms"], accuracy["vertical_rms"]) < 0.15
    assert (accuracy["inside_99"] > 0.9, summary["passes"]) == (True, 2)
    assert {"gnss", "baro", "range"} <= summary["inputs"].keys()
    if pair:
        joint = summary["modes"]["joint"]
        assert (joint["rover_error"] < 0.05, joint["drone_error"] < 0.1) == (True, True)


@pytest.mark.ros
def test_the_nodes_converge_on_the_bridge_s_messages(robot, repository):
    nodes = [start(robot, entry) for entry in estimators(system(repository, "apron"))]
    inputs = {source.topic: source for node in nodes for source in node.inputs.values()}
    for robot_name in ("rover", "drone"):
        robot.listen(f"/{robot_name}/odometry/aircraft", message_class(encode.ODOMETRY))
    truth = {}
    from support.live import live_robot

    with live_robot() as bridge:  # a context of its own, since one holds a topic under one type
        for _, topic, kind, data in as_the_bridge_sends(22):
            if kind == encode.ODOMETRY:
                truth[topic] = decoder(Odometry, kind)(data).position
            elif topic == "/tf_static":
                bridge.publisher(topic, kind).publish(data)
            elif source := inputs.get(topic):
                publisher, before = bridge.publisher(topic, kind, matched=False), source.received
                if not before:  # a message that goes before both ends have matched is lost
                    robot.wait_for(lambda p=publisher, s=source, d=data: p.publish(d) or s.received)
                else:
                    publisher.publish(data)
                    robot.wait_for(lambda s=source, before=before: s.received > before)
    for name in ("rover", "drone"):
        place = robot.heard[f"/{name}/odometry/aircraft"][-1].pose.pose.position
        assert math.dist((place.x, place.y, place.z), truth[f"/{name}/ground_truth"]) < 0.35
    assert nodes[1].estimator.channels["range"].accepted > 50


@pytest.mark.ros
def test_every_shipped_system_is_sound_and_a_mistyped_bridge_file_is_not(repository):
    systems = [read_system(path) for path in repository.glob("config/systems/*.yaml")]
    assert [text for nodes in systems for text in system_problems(nodes)] == []
    bridge = next(node for nodes in systems for node in nodes if node.name == "bridge")
    assert "is no file" in system_problems([bridge.with_parameters({"config_file": "x"})])[0]
