"""Checks the parameters of a system's nodes before any of them starts."""

import importlib
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, without_ros_own
from tandem_ros.system import SystemNode, ament_prefixes

# By a node's usual name: its executable, and the module that has its `make_config`.
SCHEMAS = {
    **{name: (f"{name}_node", f"tandem_{name}.config") for name in ("fusion", "route", "view")},
    "navigator": ("rover_node", "tandem_coop.rover.config"),
    "cooperative": ("cooperative_node", "tandem_coop.drone.config"),
    "monitor": ("monitor_node", "tandem_fault.config"),
    "predictor": ("predictor_node", "tandem_predict.config"),
    "simulator": ("simulator_node", "tandem_sim.config"),
    "mission": ("mission_node", "tandem_sim.tethered.config"),
}
SCHEMAS |= {
    name: (f"{name}_node", f"tandem_{package}.{name}.config")
    for package, names in {
        "drivers": ("gnss", "vn100", "joints"),
        "gazebo": ("world", "winch", "deck", "pilot"),
        "control": ("pid", "follower"),
        "tracking": ("station", "tracker"),
        "sim": ("arm", "vessel", "constellation", "gusts", "reel", "room"),
    }.items()
    for name in names
}


def system_problems(nodes: list[SystemNode]) -> list[str]:
    return [
        f"{node.full_name}: {text}"
        for node in nodes
        for name, (executable, module) in SCHEMAS.items()
        if (node.package, node.executable) == (module.partition(".")[0], executable)
        for text in parameter_problems(name, node.parameters)
    ] + [
        f"{node.full_name}: config_file {file} is no file"
        for node in nodes
        if node.package == "ros_gz_bridge"
        and ament_prefixes()
        and (file := node.ros_parameters().get("config_file"))
        if not Path(str(file)).is_file()
    ]


def parameter_problems(node: str, values: Values) -> list[str]:
    try:
        importlib.import_module(SCHEMAS[node][1]).make_config(without_ros_own(values))
    except InputError as error:
        return str(error).split("\n")
    return []
