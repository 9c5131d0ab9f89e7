"""Builds a launch description from a system file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from tandem_ros.system import (
    SystemNode,
    apply_file,
    find_shipped,
    find_system,
    read_system,
    shipped_config,
)

ARGUMENTS = {
    "namespace": "A namespace for all the nodes.",
    "params_file": "A parameter file for the estimators, on top of the system's.",
    "vehicle": "generic, ground, multirotor or fixed_wing; empty keeps the system's.",
    "aircraft": "The aircraft's parameter file, or a shipped one: ssj100 or a320.",
    "rviz": "true opens RViz.",
}
ONE_ROBOT, TETHERED = ("namespace", "params_file", "vehicle"), ("params_file", "aircraft", "rviz")


def launch_system(system: str, arguments: Sequence[str] = ONE_ROBOT) -> LaunchDescription:
    """`system` is a path or the name of a shipped system; `arguments` are those it offers."""
    declared = [
        DeclareLaunchArgument(name, default_value="", description=ARGUMENTS[name])
        for name in arguments
    ]

    def actions(context: Any) -> list[Node]:
        given = dict.fromkeys(ARGUMENTS, "")
        given |= {name: context.launch_configurations[name] for name in arguments}
        nodes = _adjusted(read_system(find_system(system)), given)
        return [*map(_action, nodes), *([_rviz()] if given["rviz"].lower() == "true" else [])]

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


def _adjusted(nodes: list[SystemNode], given: dict[str, str]) -> list[SystemNode]:
    nodes = [
        replace(node, namespace="/".join(filter(None, [given["namespace"], node.namespace])))
        for node in nodes
    ]
    if given["aircraft"]:
        nodes = apply_file(nodes, find_shipped(given["aircraft"], "aircraft"))
    estimators = [node for node in nodes if node.package != "tandem_sim"]
    simulators = [node for node in nodes if node not in estimators]
    if given["params_file"]:
        estimators = apply_file(estimators, Path(given["params_file"]).expanduser())
    if given["vehicle"]:
        estimators = [node.with_parameters({"vehicle": given["vehicle"]}) for node in estimators]
    return estimators + simulators


def _rviz() -> Node:
    layout = str(shipped_config() / "rviz/mission.rviz")
    return Node(package="rviz2", executable="rviz2", arguments=["-d", layout])


def _action(node: SystemNode) -> Node:
    return Node(
        package=node.package,
        executable=node.executable,
        name=node.name,
        namespace=node.namespace or None,
        parameters=[node.ros_parameters()] if node.parameters else None,
        remappings=list(node.remappings.items()),
        output="screen",
        on_exit=Shutdown() if node.required else None,
    )
