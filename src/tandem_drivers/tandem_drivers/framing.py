"""Cuts a byte stream into frames whose checksums hold, however it is split or damaged."""

import binascii
import functools
import operator
import re
from collections.abc import Callable, Iterator, Mapping

Measure = Callable[[bytearray, int], int]
"""The length of the sound frame that starts at an offset; or MORE, NO_FRAME or CORRUPT."""

MORE, NO_FRAME, CORRUPT = 0, -1, -2
SENTENCE_START = ord("$")
_SENTENCE = re.compile(rb"\$([ -#%-)+-~]{0,400})(\*[0-9A-Fa-f]{0,4})?")


class Framer:
    """`formats` gives the measure of each format, by its first byte.

    Attributes:
        frames, corrupt: how many frames were sound, and how many failed their checksum.
    """

    def __init__(self, formats: Mapping[int, Measure]) -> None:
        self._formats, self._buffer = formats, bytearray()
        self._start = re.compile(b"[" + re.escape(bytes(formats)) + b"]")
        self.frames = self.corrupt = 0

    def feed(self, data: bytes) -> list[bytes]:
        self._buffer += data
        return list(self._cut(ended=False))

    def finish(self) -> list[bytes]:
        """The stream has ended: give what waited behind a frame that will never be whole."""
        self._buffer += b"\n"
        return list(self._cut(ended=True))

    def _cut(self, ended: bool) -> Iterator[bytes]:
        buffer, offset = self._buffer, 0
        while found := self._start.search(buffer, offset):
            offset = found.start()
            length = self._formats[buffer[offset]](buffer, offset)
            if length == MORE and not ended:
                break
            if length > 0:
                self.frames += 1
                yield bytes(buffer[offset : offset + length])
            self.corrupt += length == CORRUPT
            offset += max(length, 1)
        del buffer[: offset if found else len(buffer)]


def sentence_length(buffer: bytearray, start: int) -> int:
    """`$...*XX` as in NMEA 0183, or with VectorNav's CRC of four digits."""
    found = _SENTENCE.match(buffer, start)
    if found is None or found.end() == len(buffer):
        return MORE
    body, check = found.groups(b"")
    if len(check) == 5 and int(check[1:], 16) == binascii.crc_hqx(body, 0):
        return len(body) + 6
    if len(check) < 3 or not body:
        return NO_FRAME
    return len(body) + 4 if int(check[1:3], 16) == _parity(body) else CORRUPT


def sentence(body: str) -> bytes:
    """With its `$`, checksum and line end."""
    return f"${body}*{_parity(body.encode()):02X}\r\n".encode()


def fields(frame: bytes) -> list[str]:
    """Of a sentence, starting with its name."""
    return frame[1 : frame.rindex(b"*")].decode().split(",")


def _parity(body: bytes | bytearray) -> int:
    return functools.reduce(operator.xor, body, 0)
