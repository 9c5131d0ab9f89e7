"""Checks the parameters of a system's nodes before any of them starts."""

import importlib
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, without_ros_own
from tandem_core.parameters import suggestion
from tandem_core.status import Level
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
        "drivers": ("gnss", "vn100", "joints", "mavlink", "mavros_out"),
        "gazebo": ("world", "winch", "deck", "pilot"),
        "control": ("pid", "follower"),
        "tracking": ("station", "tracker"),
        "sim": ("arm", "vessel", "constellation", "gusts", "reel", "room"),
    }.items()
    for name in names
}


# By a node's usual name: the module whose `check_files` reads the files that its parameters name.
LOADERS = {"route": "tandem_route.files.reading", "follower": "tandem_control.follower.rule_files"}


def schema_of(node: SystemNode) -> str:
    """The usual name of one of our nodes, or nothing."""
    ours = {
        (module.partition(".")[0], program): name for name, (program, module) in SCHEMAS.items()
    }
    return ours.get((node.package, node.executable), "")


def executable_trouble(node: SystemNode) -> tuple[Level, str]:
    """Another package may well be installed only on the robot, so its absence is no error."""
    programs = [(module.partition(".")[0], program) for program, module in SCHEMAS.values()]
    programs.append(("tandem_tools", "tandem"))
    folders = (prefix / "lib" / node.package for prefix in ament_prefixes())
    known = [program for package, program in programs if package == node.package]
    known += [each.name for folder in folders if folder.is_dir() for each in folder.iterdir()]
    if node.executable in known:
        return Level.OK, ""
    packages = sorted({package for package, _ in programs})
    if known:
        hint = suggestion(node.executable, known) or f"; it has {', '.join(sorted(set(known)))}"
        return Level.ERROR, f"{node.package} has no executable {node.executable}{hint}"
    if node.executable in [each for _, each in programs] and (
        hint := suggestion(node.package, packages)
    ):
        return Level.ERROR, f"there is no package {node.package}{hint}"
    return Level.WARN, f"{node.package} is not installed here, so {node.executable} is not checked"


def file_problems(node: str, values: Values) -> list[str]:
    """Of the files that sound `values` name. A relative path is from the current folder."""
    try:
        if node in LOADERS:
            config = importlib.import_module(SCHEMAS[node][1]).make_config(without_ros_own(values))
            importlib.import_module(LOADERS[node]).check_files(config)
    except InputError as error:
        return [str(error)]
    return []


def system_problems(nodes: list[SystemNode]) -> list[str]:
    in_parameters = [
        f"{node.full_name}: {text}"
        for node in nodes
        if (name := schema_of(node))
        for text in parameter_problems(name, node.parameters)
    ]
    in_bridges = [
        f"{node.full_name}: config_file {file} is no file"
        for node in nodes
        if node.package == "ros_gz_bridge"
        and ament_prefixes()
        and (file := node.ros_parameters().get("config_file"))
        if not Path(str(file)).is_file()
    ]
    return in_parameters + in_bridges


def parameter_problems(node: str, values: Values) -> list[str]:
    try:
        importlib.import_module(SCHEMAS[node][1]).make_config(without_ros_own(values))
    except InputError as error:
        return str(error).split("\n")
    return []
