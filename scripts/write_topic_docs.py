"""Prints docs/topics.md from the running nodes.

./run exec python scripts/write_topic_docs.py > docs/topics.md
"""

from collections.abc import Iterator
from typing import Any

from tandem_bench.campaign.subjects import SUBJECTS
from tandem_bench.nodes.rig import made
from tandem_core.parameter_files import Values
from tandem_ros.inputs import Input

INTRODUCTION = """\
<!-- Written by scripts/write_topic_docs.py from the running nodes. -->
# Topics

Names without a leading slash are in the node's namespace. An input takes any of its types, from
best-effort and reliable publishers alike. Every node also publishes `/diagnostics`, and all but the
drivers have the lifecycle services. Each heading leads to what the topics mean."""
COMMON = "/diagnostics", "/parameter_events", "/clock", "transition_event"
OF_SUBJECTS = {
    "[Fusion](node.md)": "fusion_car",
    "[Rover](tether.md#topics)": "rover",
    "[Cooperative node](tether.md#topics)": "cooperative",
    "[Drive monitor](faults.md#the-node)": "monitor",
    "[Predictor](prediction.md#the-node)": "predictor",
    "[Route](route.md#the-node)": "route",
    "[Fuzzy PID](fuzzy-pid.md), with a `joint`": "pid",
    "[Follower](following.md)": "follower",
    "[Station](tracking.md#a-station), for `detections`": "camera_station",
    "[Station](tracking.md#a-station), for a `scan`": "lidar_station",
    "[Tracker](tracking.md#the-tracker)": "tracker",
    "[View](view.md)": "view",
}
SENDING: Values = {"send_odometry": True, "send_landing_target": True}
NODES: dict[str, tuple[str, Values]] = {
    **{
        title: (SUBJECTS[name].node, SUBJECTS[name].settings) for title, name in OF_SUBJECTS.items()
    },
    "[GNSS driver](drivers.md)": ("tandem_drivers.gnss.node.GnssNode", {}),
    "[VN-100 driver](drivers.md)": ("tandem_drivers.vn100.node.Vn100Node", {}),
    "[Joints driver](drivers.md)": ("tandem_drivers.joints.node.JointsNode", {}),
    "[MAVLink driver](autopilot.md), sending": ("tandem_drivers.mavlink.node.MavlinkNode", SENDING),
    "[Outputs to mavros](autopilot.md#through-mavros), sending": (
        "tandem_drivers.mavros_out.node.MavrosOutNode",
        SENDING,
    ),
}


def _type(kind: type) -> str:
    package, group = kind.__module__.split(".")[:2]
    return f"{package}/{group}/{kind.__name__}"


def rows(node: Any) -> Iterator[tuple[str, str, list[str]]]:
    inputs: list[Input] = list(getattr(node, "inputs", {}).values())
    accepted = {each.topic: each.types for each in inputs}
    for each in node.subscriptions:
        yield "in", each.topic_name, accepted.get(each.topic_name, [_type(each.msg_type)])
    for each in node.publishers:
        yield "out", each.topic_name, [_type(each.msg_type)]
    for each in node.services:
        yield "service", each.service_name, [_type(each.srv_type)]


def lines() -> Iterator[str]:
    yield INTRODUCTION
    for title, (kind, settings) in NODES.items():
        yield f"\n## {title}\n\n| | Name | Type |\n|---|---|---|"
        with made(kind, settings, "own") as node:
            for way, name, types in rows(node):
                if not (
                    name.endswith(COMMON) or types[0].startswith(("rcl_", "lifecycle_", "type_"))
                ):
                    spelt = ", ".join(f"`{each.replace('/msg/', '/')}`" for each in types)
                    yield f"| {way} | `{name.removeprefix('/own/')}` | {spelt} |"


if __name__ == "__main__":
    print("\n".join(lines()))
