"""What each node and launch file offers. Run from the root, it prints that as JSON.

./run exec python test/support/interfaces.py > test/released/VERSION/interfaces.json
"""

import ast
import importlib
import json
import sys
from pathlib import Path

NODES = {
    "tandem_fusion.node.FusionNode": [""],
    "tandem_coop.rover.node.RoverNode": [""],
    "tandem_coop.drone.node.CooperativeNode": [""],
    "tandem_fault.node.MonitorNode": [""],
    "tandem_predict.node.PredictorNode": [""],
    "tandem_route.node.RouteNode": ["route.points:=[45.0,30.0,0.0,45.1,30.0,0.0]"],
    "tandem_control.pid.node.PidNode": ["", "joint:=elbow"],
    "tandem_control.follower.node.FollowerNode": [""],
    "tandem_tracking.station.node.StationNode": ["", "source:=image", "source:=detections"],
    "tandem_tracking.tracker.node.TrackerNode": [""],
    "tandem_view.node.ViewNode": [""],
    "tandem_drivers.gnss.node.GnssNode": ["port:=/nowhere"],
    "tandem_drivers.vn100.node.Vn100Node": ["port:=/nowhere"],
    "tandem_drivers.joints.node.JointsNode": ["port:=/nowhere"],
    "tandem_drivers.mavlink.node.MavlinkNode": ["port:=/nowhere"],
    "tandem_drivers.mavros_out.node.MavrosOutNode": [""],
    "tandem_sim.node.SimulatorNode": [""],
    "tandem_sim.tethered.node.MissionNode": ["duration:=1.0"],
    **{
        f"tandem_{package}.{name}.node.{name.title()}Node": [""]
        for package, names in {
            "sim": ("arm", "constellation", "gusts", "reel", "room", "vessel"),
            "gazebo": ("deck", "pilot", "winch", "world"),
        }.items()
        for name in names
    },
}
"""Each class, with the settings that change its topics."""


def _type(kind):
    return "/".join([*kind.__module__.split(".")[:2], kind.__name__])


def _offers(node):
    """As lines of text, such as "in /own/gnss/fix sensor_msgs/msg/NavSatFix"."""
    yield f"name {node.get_name()}"
    yield from (f"in {each.topic_name} {_type(each.msg_type)}" for each in node.subscriptions)
    for each in getattr(node, "inputs", {}).values():
        yield from (f"in {each.topic} {kind}" for kind in each.types)
    yield from (f"out {each.topic_name} {_type(each.msg_type)}" for each in node.publishers)
    for each in node.services:
        if not _type(each.srv_type).startswith(("rcl_", "type_")):
            yield f"service {each.service_name} {_type(each.srv_type)}"
    yield from (f"parameter {name}" for name in node.get_parameters_by_prefix(""))


def node_offers():
    import rclpy

    for kind, variants in NODES.items():
        module, _, name = kind.rpartition(".")
        for setting in variants:
            rclpy.init(args=["--ros-args", "-r", "__ns:=/own", *(["-p", setting] * bool(setting))])
            node = getattr(importlib.import_module(module), name)()
            yield f"{kind} {setting}".strip(), sorted(set(_offers(node)))
            node.destroy_node()
            rclpy.shutdown()


def launch_arguments(root):
    """Read from the source, since only a ROS install has `launch`; test_launch.py compares."""
    shared = ast.parse((root / "src/tandem_ros/tandem_ros/launching.py").read_text())
    named = {ast.unparse(getattr(n, "targets", [n])[0]): n for n in shared.body}
    (builder,) = (n for n in shared.body if getattr(n, "name", "") == "launch_system")
    for file in sorted(root.glob("launch/*.launch.py")):
        lists = [n for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.List)]
        (own,) = lists or builder.args.defaults[:1]
        yield (
            file.name,
            sorted([*ast.literal_eval(named["EVERY_SYSTEMS"].value), *ast.literal_eval(own)]),
        )


def message_fields(root):
    for file in sorted(root.glob("src/tandem_msgs/*/*.[ms][sr][gv]")):
        lines = (" ".join(line.partition("#")[0].split()) for line in file.read_text().split("\n"))
        yield file.name, list(filter(None, lines))


if __name__ == "__main__":
    parts = {
        "nodes": node_offers(),
        "launch": launch_arguments(Path()),
        "messages": message_fields(Path()),
    }
    json.dump({name: dict(each) for name, each in parts.items()}, sys.stdout, indent=0)
