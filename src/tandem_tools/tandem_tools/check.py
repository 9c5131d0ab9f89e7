"""Says what is wrong with a parameter, system, profile or mapping file, or a recording."""

import importlib
import tempfile
from collections.abc import Mapping
from pathlib import Path

from tandem_control.follower.rule_files import read_rules
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, read_sections, ros_objections, without_ros_own
from tandem_core.text_files import read_yaml
from tandem_ros.profiles import read_profile
from tandem_ros.system import SystemNode, ament_prefixes, read_system
from tandem_tools import terminal
from tandem_tools.logs.mapping import read_mapping
from tandem_tools.recording import Recording
from tandem_tools.replay import Options, replay, robots_in
from tandem_tools.request import Request
from tandem_tools.settings import Tuning

# By a node's usual name: its executable, and the module that has its `make_config`.
SCHEMAS = {
    "fusion": ("fusion_node", "tandem_fusion.config"),
    "navigator": ("rover_node", "tandem_coop.rover.config"),
    "cooperative": ("cooperative_node", "tandem_coop.drone.config"),
    "gnss": ("gnss_node", "tandem_drivers.gnss.config"),
    "vn100": ("vn100_node", "tandem_drivers.vn100.config"),
    "joints": ("joints_node", "tandem_drivers.joints.config"),
    "monitor": ("monitor_node", "tandem_fault.config"),
    "arm": ("arm_node", "tandem_sim.arm.config"),
    "predictor": ("predictor_node", "tandem_predict.config"),
    "vessel": ("vessel_node", "tandem_sim.vessel.config"),
    **{
        name: (f"{name}_node", f"tandem_gazebo.{name}.config")
        for name in ("world", "winch", "deck", "pilot")
    },
    "route": ("route_node", "tandem_route.config"),
    "constellation": ("constellation_node", "tandem_sim.constellation.config"),
    **{name: (f"{name}_node", f"tandem_control.{name}.config") for name in ("pid", "follower")},
    **{name: (f"{name}_node", f"tandem_tracking.{name}.config") for name in ("station", "tracker")},
    **{name: (f"{name}_node", f"tandem_sim.{name}.config") for name in ("gusts", "reel", "room")},
    "view": ("view_node", "tandem_view.config"),
    "simulator": ("simulator_node", "tandem_sim.config"),
    "mission": ("mission_node", "tandem_sim.tethered.config"),
}


def check(path: Path, request: Request) -> bool:
    """Print what `path` holds and what is wrong with it; returns whether it is usable."""
    try:
        if path.suffix.lower() in (".yaml", ".yml") and path.name != "metadata.yaml":
            problems = _check_yaml(path)
            print(
                terminal.plain(
                    "\n".join(f"error: {path}: {text}" for text in problems) or f"{path}: OK"
                )
            )
            return not problems
        return _check_recording(*request.open(path))
    except InputError as error:
        print(terminal.plain(f"error: {error}"))
        return False


def system_problems(nodes: list[SystemNode]) -> list[str]:
    return [
        f"{node.full_name}: {text}"
        for node in nodes
        for name, (executable, module) in SCHEMAS.items()
        if (node.package, node.executable) == (module.partition(".")[0], executable)
        for text in _problems(name, node.parameters)
    ] + [
        f"{node.full_name}: config_file {file} is no file"
        for node in nodes
        if node.package == "ros_gz_bridge"
        and ament_prefixes()
        and (file := node.ros_parameters().get("config_file"))
        if not Path(str(file)).is_file()
    ]


def _problems(node: str, values: Values) -> list[str]:
    try:
        importlib.import_module(SCHEMAS[node][1]).make_config(without_ros_own(values))
    except InputError as error:
        return str(error).split("\n")
    return []


def _check_yaml(path: Path) -> list[str]:
    tree = read_yaml(path)
    keys = tree.keys() if isinstance(tree, dict) else set()
    if "tables" in keys:
        read_mapping(path)
        return []
    if keys & {"remappings", "parameters"}:
        profile = read_profile(path)
        return _problems("fusion", profile.parameters) + system_problems(profile.nodes)
    if {"states", "faults"} <= keys:
        from tandem_fault.design.model import read_model

        read_model(path)
        return []
    if {"terms", "rules"} & keys:
        read_rules(path)
        return []
    if "nodes" in keys:
        return system_problems(read_system(path))
    problems, sections = ros_objections(path), read_sections(path)
    for pattern, values in sections.items():
        name = pattern.rpartition("/")[2]
        if name not in SCHEMAS and "*" not in name:
            note = (
                f"{path}: {pattern} applies only to a node of just that name; '/**' applies to any"
            )
            print(terminal.plain(f"warning: {note}"))
            if len(sections) > 1:
                continue  # some other package's node
        by_schema = [_problems(each, values) for each in ([name] if name in SCHEMAS else SCHEMAS)]
        problems.extend(sorted(by_schema, key=len)[0])
    return problems


def _check_recording(bag: Recording, tuning: Tuning, topics: Mapping[str, str]) -> bool:
    print(terminal.plain(f"{bag.path}:"))
    used: dict[str, str] = {}
    try:
        if bag.holds_only_drives:
            from tandem_tools.drives.replay import drive_topics

            used = {topic.name: name for name, topic in drive_topics(bag, topics).topics.items()}
            for text in (*bag.damage, *bag.remarks):
                print(terminal.plain(f"note: {text}"))
            return True
        with tempfile.TemporaryDirectory() as folder:
            robots = robots_in(bag, tuning, topics)
            run = replay(bag, Path(folder), robots, Options(topics), terminal.progress)
            on_rover = run.document("rover").get("inputs", {})
        inputs = run.summary["inputs"] | {f"rover.{name}": each for name, each in on_rover.items()}
        for name, counts in inputs.items():
            used[counts["topic"]] = f"{name}, {counts['rate']:.3g} Hz" if counts["rate"] else name
    finally:
        rows = [
            (t.name, t.type, count, used.get(t.name, "")) for t, count in sorted(bag.counts.items())
        ]
        terminal.print_table(("topic", "type", "messages", "used as"), rows)
    return terminal.print_outcome(run)
