"""Says what is wrong with a parameter, system, profile or mapping file, or a recording."""

import tempfile
from pathlib import Path

from tandem_control.follower.rule_files import read_rules
from tandem_core import terminal
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_sections, ros_objections
from tandem_core.text_files import read_yaml
from tandem_logs.tables.mapping import read_mapping
from tandem_replay.method import Order, method_for
from tandem_replay.outcome import print_outcome
from tandem_replay.request import Request
from tandem_ros.profiles import read_profile
from tandem_ros.schemas import SCHEMAS, parameter_problems, system_problems
from tandem_ros.system import read_system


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
    tree = read_yaml(path)
    keys = tree.keys() if isinstance(tree, dict) else set()
    if "tables" in keys:
        read_mapping(path)
        return []
    if keys & {"remappings", "parameters"}:
        profile = read_profile(path)
        return parameter_problems("fusion", profile.parameters) + system_problems(profile.nodes)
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
            note = f"{pattern} applies only to a node of just that name; '/**' applies to any"
            print(terminal.plain(f"warning: {path}: {note}"))
            if len(sections) > 1:
                continue  # some other package's node
        by_schema = [
            parameter_problems(each, values) for each in ([name] if name in SCHEMAS else SCHEMAS)
        ]
        problems.extend(sorted(by_schema, key=len)[0])
    return problems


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
