"""Builds a launch description from a system file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from tandem_ros.system import SystemNode, find_system, read_system

ARGUMENTS = {
    "namespace": "A namespace for all the nodes.",
    "params_file": "A parameter file for the fusion node, on top of the system's.",
    "vehicle": "generic, ground, multirotor or fixed_wing; empty keeps the system's.",
}


def launch_system(system: str, *extra_actions: Any) -> LaunchDescription:
    """`system` is a path or the name of a shipped system."""
    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]

    def nodes(context: Any) -> list[Node]:
        given = context.launch_configurations
        return [_action(_adjusted(node, given)) for node in read_system(find_system(system))]

    return LaunchDescription([*declared, *extra_actions, OpaqueFunction(function=nodes)])


def _adjusted(node: SystemNode, given: dict[str, str]) -> SystemNode:
    node = replace(node, namespace="/".join(filter(None, [given["namespace"], node.namespace])))
    if node.package == "tandem_fusion" and given["params_file"]:
        node = node.with_file(Path(given["params_file"]).expanduser())
    if node.package == "tandem_fusion" and given["vehicle"]:
        node = node.with_parameters({"vehicle": given["vehicle"]})
    return node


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
