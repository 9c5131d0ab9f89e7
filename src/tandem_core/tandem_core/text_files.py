"""Reads text and YAML files as people and their editors save them."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import yaml

from tandem_core.errors import InputError

MAX_YAML_BYTES = 256 * 1024
MAX_YAML_DEPTH = 32
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The text with plain newlines and spaces, from UTF-8, -16, -32 or a Windows code page."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        limit = f"{max_bytes >> 20} MiB" if max_bytes >> 20 else f"{max_bytes >> 10} KiB"
        raise InputError(f"{path}: is over the limit of {limit} for such a file")
    text = data.decode(encoding_of(data) if is_unicode(data) else "cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")


def is_unicode(data: bytes) -> bool:
    try:
        data.decode(encoding_of(data))
    except UnicodeDecodeError:
        return False
    return True


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


class _Loader(yaml.SafeLoader):
    """Refuses what would silently lose a value, or grow without bound."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark = self.peek_event().start_mark
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(
                None, None, "ROS reads no aliases; write the value out", mark
            )
        if self.depth >= MAX_YAML_DEPTH:
            raise yaml.MarkedYAMLError(None, None, f"nested over {MAX_YAML_DEPTH} deep", mark)
        self.depth += 1
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"{key.value} is given twice; keep one"
                raise yaml.MarkedYAMLError(None, None, problem, key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


# launch_ros marks the lists in the parameter files that it writes.
_Loader.add_constructor(
    "tag:yaml.org,2002:python/tuple", _Loader.yaml_constructors["tag:yaml.org,2002:seq"]
)


def parse_yaml(text: str, source: object, loader: type[yaml.SafeLoader] = _Loader) -> Any:
    try:
        return yaml.load(text, loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        mend = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        if not mend and (tab := re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)):
            number = text.count("\n", 0, tab.start()) + 1  # the parser may stumble elsewhere
            mend = f"; line {number} has a tab: indent with spaces, not tabs"
        raise InputError(f"{source}{line}: {error.problem}{mend}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: is not valid YAML: {error}") from None


def read_yaml(path: Path) -> Any:
    text = read_text(path, MAX_YAML_BYTES)
    tree = parse_yaml(text, path)
    if not repr(tree).isascii() and not is_unicode(path.read_bytes()):
        raise InputError(f"{path}: its accented letters are in an unknown code page; save as UTF-8")
    return tree


def check_new(
    path: Path, replace: bool = False, mend: str = "choose a new file, or delete that one"
) -> None:
    """Fail before the work, and not after it, if `write_new` would."""
    if path.is_dir() or (os.path.lexists(path) and not replace):
        raise InputError(f"{path} already exists; {mend}")
    folder = next(each for each in path.absolute().parents if each.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot be made, since {folder} is no folder that may be written")


def write_new(path: Path, text: str, replace: bool = False) -> None:
    """A file that is replaced stays whole until the new one is."""
    target = path.with_name(f".{path.name}.{os.getpid()}") if replace else path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
        target.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be made: {error.strerror}") from None
