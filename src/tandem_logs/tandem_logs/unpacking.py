"""Unpacks what is compressed into a temporary folder, which lasts as long as its recording."""

import contextlib
import shutil
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

ZSTD_MARK, CHUNK, LONGEST_MESSAGE = b"\x28\xb5\x2f\xfd", 1 << 16, 1 << 28
MOST_FILES, MOST_ZIPPED, MOST_BAG_BYTES = 1000, 1 << 30, 64 << 30


class Scratch:
    """The folder is made at first use, and goes with this object."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def file(self, name: str) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="tandem-")
        (path := Path(self._folder.name, name)).parent.mkdir(exist_ok=True)
        return path

    def unzstd(self, path: Path) -> Path:
        """As far as it is whole."""
        target = self.file(path.stem)
        room = min(MOST_BAG_BYTES, shutil.disk_usage(target.parent).free * 9 // 10)
        with zstd.open(path) as source, contextlib.suppress(EOFError, zstd.ZstdError):
            if _copy(source, target, room) > room:
                raise InputError(f"{path}: unpacks to over {room >> 20} MiB; unpack it with unzstd")
        return target

    def unzip(self, path: Path, suffixes: tuple[str, ...]) -> Path | None:
        """The folder of its topmost files with those suffixes; None if it has none."""
        try:
            with zipfile.ZipFile(path) as archive:
                kept = _topmost(archive, suffixes)
                if len(kept) > MOST_FILES or sum(each.file_size for each in kept) > MOST_ZIPPED:
                    raise InputError(f"{path}: holds over {MOST_FILES} tables or 1 GiB; unpack it")
                if len({name.name for name in kept.values()}) < len(kept):
                    raise InputError(f"{path}: holds several recordings; unpack it")
                for member, name in kept.items():
                    with archive.open(member) as source:
                        _copy(source, self.file(f"{path.name}/{name.name}"), member.file_size)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: is an archive that cannot be unpacked: {error}") from None
        return self.file(path.name) if kept else None


def unpacked_message(data: bytes) -> bytes:
    """Empty if it is damaged, which its decoder then reports."""
    try:
        return bytes(zstd.ZstdDecompressor().decompress(data, LONGEST_MESSAGE))
    except zstd.ZstdError:
        return b""


def _topmost(archive: zipfile.ZipFile, suffixes: tuple[str, ...]) -> dict[zipfile.ZipInfo, Path]:
    names = {each: Path(each.filename.replace("\\", "/")) for each in archive.infolist()}
    kept = {k: v for k, v in names.items() if v.suffix.lower() in suffixes and v.name[0] != "."}
    top = min((len(name.parts) for name in kept.values()), default=0)
    return {member: name for member, name in kept.items() if len(name.parts) == top}


def _copy(source: Any, target: Path, most: int) -> int:
    """How many bytes it wrote; it stops once they are over `most`."""
    with target.open("wb") as file:
        while file.tell() <= most and (data := source.read1(CHUNK)):
            file.write(data)
        return file.tell()
