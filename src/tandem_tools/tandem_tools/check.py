"""Says what is wrong with a parameter file, a system file or a recording."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, read_sections, ros_objections, without_ros_own
from tandem_core.text_files import read_yaml
from tandem_fusion import config as fusion
from tandem_ros.system import SystemNode, read_system
from tandem_tools import terminal
from tandem_tools.bags.reader import Bag
from tandem_tools.replay import Options, replay


def _simulator_config(values: Values) -> object:
    from tandem_sim.config import make_config

    return make_config(values)


SCHEMAS: dict[str, Callable[[Values], object]] = {
    "tandem_fusion": fusion.make_config,
    "tandem_sim": _simulator_config,
}
PACKAGE_OF_NODE = {"fusion": "tandem_fusion", "simulator": "tandem_sim"}


def check(path: Path, config: fusion.FusionConfig, topics: Mapping[str, str]) -> bool:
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
        return _check_recording(Bag(path), config, topics)
    except InputError as error:
        print(terminal.plain(f"error: {error}"))
        return False


def system_problems(nodes: list[SystemNode]) -> list[str]:
    return [
        f"{node.full_name}: {text}"
        for node in nodes
        if node.package in SCHEMAS
        for text in _problems(node.package, node.parameters)
    ]


def _problems(package: str, values: Values) -> list[str]:
    try:
        SCHEMAS[package](without_ros_own(values))
    except InputError as error:
        return str(error).split("\n")
    return []


def _check_yaml(path: Path) -> list[str]:
    tree = read_yaml(path)
    if isinstance(tree, dict) and "nodes" in tree:
        return system_problems(read_system(path))
    problems, sections = ros_objections(path), read_sections(path)
    for pattern, values in sections.items():
        package = PACKAGE_OF_NODE.get(name := pattern.rpartition("/")[2])
        if not package and "*" not in name:
            note = (
                f"{path}: {pattern} applies only to a node of just that name; '/**' applies to any"
            )
            print(terminal.plain(f"warning: {note}"))
            if len(sections) > 1:
                continue  # some other package's node
        by_schema = [_problems(each, values) for each in ([package] if package else SCHEMAS)]
        problems.extend(sorted(by_schema, key=len)[0])
    return problems


def _check_recording(bag: Bag, config: fusion.FusionConfig, topics: Mapping[str, str]) -> bool:
    print(terminal.plain(f"{bag.path}:"))
    used: dict[str, str] = {}
    try:
        with tempfile.TemporaryDirectory() as folder:
            run = replay(bag, Path(folder), config, Options(topics=topics), terminal.progress)
        for name, counts in run.summary["inputs"].items():
            used[counts["topic"]] = f"{name}, {counts['rate']:.3g} Hz" if counts["rate"] else name
    finally:
        rows = [
            (t.name, t.type, count, used.get(t.name, "")) for t, count in sorted(bag.counts.items())
        ]
        terminal.print_table(("topic", "type", "messages", "used as"), rows)
    return terminal.print_outcome(run)
