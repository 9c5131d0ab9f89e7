"""Streams MCAP, sqlite3 and ROS 1 bags, whole or damaged, in the order of recording."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError
from tandem_logs.recording import Recording
from tandem_logs.topic import Message, Topic
from tandem_logs.unpacking import ZSTD_MARK, Scratch, unpacked_message

SUFFIXES = (".mcap", ".db3", ".bag", ".active", ".zstd")


class Bag(Recording):
    """A bag's folder, its metadata.yaml, or a single file."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        super().__init__(path.parent if path.name == "metadata.yaml" else path)
        self._parts, self._scratch = dict[Path, bool](), Scratch()
        if not self._add_indexed(self.path):
            for file in self._unpacked(self.path):
                if not self._add_indexed(file):
                    self._add_salvaged(file)
        self.counts = +self.counts
        if not self.counts:
            raise InputError(
                f"{path}: holds no readable messages; "
                "give an MCAP, sqlite3 or ROS 1 bag, or its folder"
            )

    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        # Only the metadata says that each message is compressed, and no CDR starts as zstd does.
        for message in self._stored(topics):
            packed = message[2].startswith(ZSTD_MARK) and not message[0].ros1
            yield (*message[:2], unpacked_message(message[2])) if packed else message

    def _unpacked(self, path: Path) -> list[Path]:
        return [self._scratch.unzstd(e) if e.suffix.lower() == ".zstd" else e for e in _files(path)]

    def _stored(self, topics: Collection[Topic]) -> Iterator[Message]:
        for part, indexed in self._parts.items():
            last = -1
            if indexed:
                try:
                    with _reader(part) as reader:
                        chosen = [each for each in reader.connections if _topic(each) in topics]
                        wanted = {each.id: _topic(each) for each in chosen}
                        for connection, last, data in reader.messages(chosen) if chosen else ():
                            yield wanted[connection.id], last, bytes(data)
                    continue
                except Exception as error:  # each storage and compression library has its own
                    self.damage.append(f"{part} is damaged ({error}); it was read up to the damage")
            for file in self._unpacked(part):
                yield from (e for e in _salvage(file) if e[0] in topics and e[1] > last)

    def _add_indexed(self, part: Path) -> bool:
        counts: Counter[Topic] = Counter()
        try:
            with _reader(part) as reader:
                for connection in reader.connections:
                    counts[_topic(connection)] += connection.msgcount
        except Exception:  # whatever the reason, salvage is next
            return False
        if counts.total():
            self.counts += counts
            self._parts[part] = True
        return counts.total() > 0

    def _add_salvaged(self, file: Path) -> None:
        counts = Counter(topic for topic, _, _ in _salvage(file))
        self.counts += counts
        self._parts[file] = False
        self.damage.append(
            f"{file} is cut short or has no usable index; {counts.total()} messages were recovered"
        )


def _reader(path: Path) -> Any:
    if path.suffix.lower() == ".bag" and path.is_file():
        from rosbags import rosbag1

        return rosbag1.Reader(path)
    from rosbags import rosbag2

    return rosbag2.Reader(path)


def _salvage(file: Path) -> Iterator[Message]:
    from tandem_logs.bags.salvage import salvage

    return salvage(file)


def _topic(connection: Any) -> Topic:
    encoding = getattr(connection.ext, "serialization_format", "ros1")
    kind = connection.msgtype if encoding in ("cdr", "ros1") else ""
    return Topic("/" + connection.topic.lstrip("/"), kind, encoding == "ros1")


def _files(path: Path) -> list[Path]:
    """The storage files of one recording, with part 10 after part 9."""
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix.lower() in SUFFIXES and file.is_file()]
    files = [file for file in files if file.with_suffix("") not in files]  # one left unpacked
    inner = sorted(file.parent.name for file in path.glob("*/metadata.yaml"))
    recordings = {re.sub(r"_\d+$", "", file.name.split(".")[0]) for file in files}
    if len(recordings) > 1 or (inner and not files):
        names = ", ".join(sorted(file.name for file in files) or inner)
        raise InputError(f"{path}: is not itself one bag; name one of those in it: {names}")
    return sorted(files, key=lambda file: (len(file.name), file.name))
