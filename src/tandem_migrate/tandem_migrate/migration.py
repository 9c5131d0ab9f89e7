"""The whole job: files in, one commented parameter file and an account of it out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, comment, spelt, without_ros_own
from tandem_core.parameters import specs
from tandem_fusion.config import make_config
from tandem_migrate.draft import Draft
from tandem_migrate.inputs import inputs_of
from tandem_migrate.needless import drop_the_rest
from tandem_migrate.originals import Original, find_originals
from tandem_migrate.outputs import add_outputs
from tandem_migrate.reading import SUBSTITUTION, read_sections
from tandem_migrate.sources import add_sources

MOST_FILES = 32


class Migration(NamedTuple):
    """`text` is the new file. It ends with `account`, as comments."""

    text: str
    account: list[str]


def migrate(
    paths: Sequence[Path],
    arguments: Mapping[str, str] | None = None,
    names: Sequence[str] = (),
    settings: Values | None = None,
) -> Migration:
    """Robots in different namespaces get a section each.

    Args:
        arguments: the values of launch substitutions.
        names: of the nodes to take, if not all.
        settings: parameters to put on top.
    """
    if len(paths) > MOST_FILES:
        raise InputError(f"give at most {MOST_FILES} files")
    sections = [each for path in paths for each in read_sections(path, arguments or {})]
    nodes, others = find_originals(sections)
    files = ", ".join(map(str, paths))
    if not nodes:
        raise InputError(f"{files}: no section has robot_localization's parameters, such as odom0")
    chosen = _chosen(nodes, names)
    spaces = sorted({each.namespace for each in chosen} - {""}) or [""]
    drafts = [
        _drafted([e for e in chosen if e.namespace in (space, "")], settings or {}, files)
        for space in spaces
    ]
    account = [line for node in chosen for line in _account(node)]
    account += [
        f"skipped {each.pattern} of {each.path.name}: it is another node's" for each in others
    ]
    account += [
        f"skipped {each.pattern}: --node leaves it out" for each in nodes if each not in chosen
    ]
    account += [f"note: {text}" for text in dict.fromkeys(n for each in drafts for n in each.notes)]
    lines = [comment(f"For Tandem's fusion node, from {', '.join(each.name for each in paths)}.")]
    for draft in drafts:
        pattern = f"{draft.namespace * (len(drafts) > 1)}/**:"
        lines += [pattern, "  ros__parameters:", *_lines(draft), ""]
    return Migration("\n".join([*lines, *map(comment, account), ""]), account)


def _chosen(nodes: list[Original], names: Sequence[str]) -> list[Original]:
    def called(node: Original, name: str) -> bool:
        return name.strip("/") in (node.name, node.pattern.strip("/"), node.namespace.strip("/"))

    for name in (each for each in names if not any(called(node, each) for node in nodes)):
        raise InputError(f"--node {name}: there are only {', '.join(e.name for e in nodes)}")
    return [node for node in nodes if not names or any(called(node, name) for name in names)]


def _drafted(nodes: list[Original], settings: Values, files: str) -> Draft:
    draft = Draft(nodes)
    add_sources(draft, inputs_of(draft.filters))
    add_outputs(draft)
    for node in nodes:
        drop_the_rest(node)
        if left := re.search(SUBSTITUTION, node.pattern):
            draft.notes.append(f"{left[0]} is not resolved; start the node in that namespace")
    if draft.namespace:
        draft.notes.append(f"start the node in the namespace {draft.namespace}, for its services")
    for name, value in settings.items():
        draft.set(name, value, "from --set")
    try:
        known = specs(make_config(without_ros_own(draft.values)))
    except InputError as error:
        raise InputError(f"{files}: the result would not work: {error}") from None
    for name in draft.values.keys() & known.keys():
        draft.values[name] = known[name].convert(name, draft.values[name])
    return draft


def _lines(draft: Draft) -> Iterator[str]:
    """By group, unused sources last. ROS refuses an empty list, but not empty text."""
    groups = list(dict.fromkeys(name.rpartition(".")[0] for name in draft.values))
    switched = (each for each in groups if f"{each}.enabled" in draft.values)
    unused = {each for each in switched if f"{each}.topic" not in draft.values}
    for group in sorted(groups, key=unused.__contains__):
        yield from [""] * (bool(group) and group not in unused)
        for name, value in draft.values.items():
            if name.rpartition(".")[0] == group:
                remark = f"  {comment(draft.comments[name])}" if draft.comments[name] else ""
                yield f"    {name}: {spelt('' if value == () else value)}{remark}"


def _account(node: Original) -> Iterator[str]:
    yield f"{node.pattern if node.name in node.pattern else node.name}:"
    width = min(max(map(len, node.values), default=0), 44)
    for key in node.values:
        yield f"  {key:{width}.200}  {node.fates[key]}"
