"""Says what is wrong with a parameter, system, profile or mapping file, or a recording."""

import difflib
import re
import tempfile
from pathlib import Path

from tandem_control.follower.rule_files import read_rules
from tandem_core import terminal
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_sections, ros_objections, without_ros_own
from tandem_core.status import Level
from tandem_core.text_files import read_yaml
from tandem_logs.tables.mapping import read_mapping
from tandem_migrate.originals import INPUT, find_originals
from tandem_migrate.reading import read_sections as read_any_sections
from tandem_replay.method import Order, method_for
from tandem_replay.outcome import print_outcome
from tandem_replay.request import Request
from tandem_ros.profiles import read_profile
from tandem_ros.schemas import (
    SCHEMAS,
    executable_trouble,
    file_problems,
    parameter_problems,
    schema_of,
    system_problems,
)
from tandem_ros.system import SystemNode, read_system

MIGRATE = "run tandem migrate FILE --out NEW"


def check(path: Path, request: Request) -> bool:
    """Print what `path` holds and what is wrong with it; returns whether it is usable."""
    try:
        if path.suffix.lower() in (".yaml", ".yml") and path.name != "metadata.yaml":
            problems = _check_yaml(path)
            lines = [f"error: {path}: {text}" for text in problems] or [f"{path}: OK"]
            print(terminal.plain("\n".join(lines)))
            return not problems
        return _check_recording(Order(*request.open(path), progress=terminal.progress))
    except InputError as error:
        print(terminal.plain(f"error: {error}"))
        return False


def _check_yaml(path: Path) -> list[str]:
    if _is_for_robot_localization(path):
        return [f"it is robot_localization's, and Tandem reads none of it: {MIGRATE}"]
    tree = read_yaml(path)
    keys = tree.keys() if isinstance(tree, dict) else set()
    if "tables" in keys:
        read_mapping(path)
        return []
    if keys & {"remappings", "parameters"}:
        profile = read_profile(path)
        return parameter_problems("fusion", profile.parameters) + _check_system(path, profile.nodes)
    if {"states", "faults"} <= keys:
        from tandem_fault.design.model import read_model

        read_model(path)
        return []
    if {"terms", "rules"} & keys:
        read_rules(path)
        return []
    if "nodes" in keys:
        return _check_system(path, read_system(path))
    return _check_parameters(path)


def _check_system(path: Path, nodes: list[SystemNode]) -> list[str]:
    problems = system_problems(nodes)
    for node in nodes:
        level, text = executable_trouble(node)
        if level == Level.WARN:
            _warn(path, f"{node.full_name}: {text}")
        problems += [f"{node.full_name}: {text}"] * (level == Level.ERROR)
        if (name := schema_of(node)) and not parameter_problems(name, node.parameters):
            problems += [f"{node.full_name}: {e}" for e in file_problems(name, node.parameters)]
    return problems


def _check_parameters(path: Path) -> list[str]:
    problems, sections = ros_objections(path), read_sections(path)
    read, foreign = False, list[str]()
    for pattern, given in sections.items():
        name, values = pattern.rpartition("/")[2], without_ros_own(given)
        candidates = [name] if name in SCHEMAS else SCHEMAS
        found, schema = min(
            ((parameter_problems(each, values), each) for each in candidates),
            key=lambda pair: len(pair[0]),
        )
        if name not in SCHEMAS and "*" not in name:
            unknown = sum(text.startswith("unknown parameter") for text in found)
            close = difflib.get_close_matches(name, list(SCHEMAS), 1, 0.8)
            if close and close[0] not in name:
                problems.append(f"no node is called {name}; did you mean {close[0]}?")
                continue
            if 2 * unknown >= len(values) and len(sections) > 1:
                foreign.append(pattern)
                _warn(path, f"{pattern} is taken for another program's node, and is not checked")
                continue
            _warn(path, f"{pattern} applies only to a node of just that name; '/**' applies to any")
        read = read or bool(values)
        problems += found or file_problems(schema, values)
    if not (problems or read or (not foreign and any(sections.values()))):
        return ["no node of Tandem would read anything in it"]
    return problems


def _is_for_robot_localization(path: Path) -> bool:
    """And for no node of ours."""
    try:
        nodes, others = find_originals(read_any_sections(path, {}))
    except InputError:
        return False
    ours = (e for e in others if e.pattern.rpartition("/")[2] in SCHEMAS or "vehicle" in e.values)
    inputs = any(
        isinstance(e.values.get(k), str) for e in nodes for k in e.values if re.fullmatch(INPUT, k)
    )
    return (inputs or any(each.is_navsat for each in nodes)) and not any(ours)


def _warn(path: Path, text: str) -> None:
    print(terminal.plain(f"warning: {path}: {text}"))


def _check_recording(order: Order) -> bool:
    bag, method, used = order.recording, method_for(order), dict[str, str]()
    print(terminal.plain(f"{bag.path}:"))
    with tempfile.TemporaryDirectory() as folder:
        try:
            if choice := method.preview(order):
                used = {topic.name: name for name, topic in choice.topics.items()}
                terminal.print_findings(("ok", text) for text in (*bag.damage, *bag.remarks))
                return True
            run = method.run(order, Path(folder))
            for name, each in method.inputs(run).items():
                used[each["topic"]] = f"{name}, {each['rate']:.3g} Hz" if each["rate"] else name
        finally:
            rows = (
                (t.name, t.type, n, used.get(t.name, "")) for t, n in sorted(bag.counts.items())
            )
            terminal.print_table(("topic", "type", "messages", "used as"), rows)
        return print_outcome(run)
