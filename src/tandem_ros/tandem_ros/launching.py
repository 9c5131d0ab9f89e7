"""Builds a launch description from a system file."""

import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, parse_assignments
from tandem_ros import system as systems
from tandem_ros.profiles import apply_profile, combined

ARGUMENTS = {
    "namespace": "A namespace for all the nodes.",
    "params_file": "A parameter file, on top of the system's. Its '/**' is for the estimators.",
    "set": "Single parameters, as in 'gnss.port=/dev/ttyACM0 fusion.gnss.gate=4'.",
    "use_sim_time": "true has the estimators and RViz follow /clock.",
    "rviz": "true opens RViz.",
    "drivers": "Driver profiles, as in gnss,vn100 or mavros; see config/drivers.",
    "vehicle": "generic, ground, multirotor or fixed_wing; empty keeps the system's.",
    "aircraft": "The aircraft's parameter file, or a shipped one: ssj100 or a320.",
    "bag": "The recording to play: anything that tandem replay reads.",
    "mapping": "The columns and units of a recording in CSV.",
    "odometry": "The topic of the vehicle's Odometry, if that is what there is.",
    "pose": "Or that of its PoseStamped.",
    "fix": "Or that of its NavSatFix.",
    "route": "The route: GPX, KML, GeoJSON, CSV or a QGroundControl plan.",
    "image": "The camera's topic, of Image or CompressedImage.",
    "camera_info": "That of its calibration.",
    "source": "What the station takes: scan, image or detections.",
    "gui": "false runs Gazebo without its window.",
    "record": "A new folder, in which to record all topics as a bag.",
    "nav2_params": "Nav2's parameter file; empty leaves Nav2 for you to start.",
    "speed": "Times faster than recorded.",
}
EVERY_SYSTEMS = "namespace", "params_file", "set", "use_sim_time", "rviz"
BETWEEN_ROBOTS = (
    *("/rover/tether", "/rover/odometry/raw", "/rover/odometry/aircraft", "/rover/gear_fix"),
    *("/rover/odometry/earth", "/drone/rover_pose", "/drone/rover_fix"),
)
LAYOUTS = {"tandem_coop": "mission", "tandem_predict": "prediction", "tandem_tracking": "tracking"}
TOPIC_ARGUMENTS = "odometry", "pose", "fix", "image", "camera_info"


def launch_system(
    system: str,
    arguments: Sequence[str] = ("drivers", "vehicle"),
    stated: Callable[[dict[str, str]], Values] = lambda given: {},
    **defaults: str,
) -> LaunchDescription:
    """`system` is a path or the name of a shipped system; `arguments` are those it adds.

    `stated` turns the arguments into parameters of the estimators, on top of the system's.
    """
    names = *EVERY_SYSTEMS, *arguments
    declared = [
        DeclareLaunchArgument(
            name, default_value=defaults.get(name, ""), description=ARGUMENTS[name]
        )
        for name in names
    ]

    def actions(context: Any) -> list[Any]:
        given = dict.fromkeys(ARGUMENTS, "")
        given |= {name: context.launch_configurations[name] for name in names}
        nodes = _adjusted(
            systems.for_estimators(systems.read_system(systems.find_system(system)), stated(given)),
            given,
        )
        viewer = [_rviz(nodes[0], given)] if _is_on("rviz", given) else []
        recorder = [_recorder(Path(given["record"]).expanduser())] if given["record"] else []
        player = [_player(given)] if "bag" in names else []
        nav2 = [_nav2(given)] if given["nav2_params"] else []
        return [*recorder, *map(_action, nodes), *nav2, *viewer, *player]

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


def _is_on(name: str, given: dict[str, str]) -> bool:
    if given[name].lower() not in ("", "true", "false"):
        raise InputError(f"{name}:={given[name]}: write true or false")
    return given[name].lower() == "true"


def _adjusted(nodes: list[systems.SystemNode], given: dict[str, str]) -> list[systems.SystemNode]:
    profile = combined([given["drivers"]])
    if given["bag"]:  # its player finds the topics, and stands in for the drivers
        profile = profile._replace(remappings={}, nodes=[])
    nodes = [_within(given["namespace"].strip("/"), each) for each in apply_profile(nodes, profile)]
    topics = {name: given[name] for name in TOPIC_ARGUMENTS if given[name]}
    nodes = [replace(node, remappings=node.remappings | topics) for node in nodes]
    if given["aircraft"]:
        nodes = systems.apply_file(nodes, systems.find_shipped(given["aircraft"], "aircraft"))
    if given["params_file"]:
        nodes = systems.apply_file(nodes, Path(given["params_file"]).expanduser())
    values: dict[str, object] = {"vehicle": given["vehicle"]} if given["vehicle"] else {}
    values |= {"use_sim_time": True} if _is_on("use_sim_time", given) else {}
    settings: Values = {"world.gui": _is_on("gui", given)} if given["gui"] else {}
    settings |= parse_assignments(shlex.split(given["set"]))
    return systems.apply_settings(systems.for_estimators(nodes, values), settings)


def _within(namespace: str, node: systems.SystemNode) -> systems.SystemNode:
    """A robot of a pair hears the other at /rover or /drone, and that moves with it."""
    if not namespace:
        return node
    moved = {topic: f"/{namespace}{topic}" for topic in BETWEEN_ROBOTS}
    moved = {
        topic: new for topic, new in moved.items() if node.remappings.get(topic, topic) == topic
    }
    return replace(
        node,
        namespace=f"{namespace}/{node.namespace}".strip("/"),
        remappings=node.remappings | moved,
    )


def _rviz(estimator: systems.SystemNode, given: dict[str, str]) -> Node:
    layout = systems.shipped_config() / f"rviz/{LAYOUTS.get(estimator.package, 'robot')}.rviz"
    of_both_robots = estimator.package == "tandem_coop"
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=(given["namespace"] if of_both_robots else estimator.namespace) or None,
        arguments=["-d", str(layout)],
        parameters=[{"use_sim_time": _is_on("use_sim_time", given)}],
    )


def _nav2(given: dict[str, str]) -> GroupAction:
    """Its servers without AMCL or a map. In a group, since its arguments have the names of ours."""
    if not (file := Path(given["nav2_params"]).expanduser().absolute()).is_file():
        raise InputError(f"nav2_params:={given['nav2_params']}: there is no such file")
    source = systems.package_share("nav2_bringup") / "launch/navigation_launch.py"
    namespace, sim_time = given["namespace"].strip("/"), str(_is_on("use_sim_time", given))
    arguments = {"params_file": str(file), "namespace": namespace, "use_sim_time": sim_time}
    servers = IncludeLaunchDescription(str(source), launch_arguments=arguments.items())
    # Its nodes would else look for TF in their namespace, where ours does not publish it.
    shared = [SetRemap(topic, topic) for topic in ("/tf", "/tf_static")]
    return GroupAction([PushRosNamespace(namespace or "/"), *shared, servers])


def _player(given: dict[str, str]) -> ExecuteProcess:
    if not given["bag"]:
        raise InputError("name the recording: bag:=PATH")
    command = [sys.executable, "-m", "tandem_tools", "play", "--wait=120"]
    command += [f"--speed={given['speed']}", f"--as-inputs-of=/{given['namespace'].strip('/')}"]
    command += [f"--mapping={Path(given['mapping']).expanduser()}"] if given["mapping"] else []
    command += [f"--driver={given['drivers']}", "--", str(Path(given["bag"]).expanduser())]
    return ExecuteProcess(cmd=command, name="player", output="screen", on_exit=Shutdown())


def _recorder(folder: Path) -> ExecuteProcess:
    if folder.exists():
        raise InputError(f"record:={folder}: it already exists; choose a new folder")
    command = [sys.executable, "-m", "tandem_tools", "record", f"--out={folder}"]
    return ExecuteProcess(cmd=command, name="recorder", output="screen")


def _action(node: systems.SystemNode) -> Node:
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
