"""The byte layout of ROS messages.

Nodes take and publish messages as bytes, because building a message object costs several times
what the filter spends on it. Tests hold every layout to rclpy and to the rosbags library.
"""

import functools
import re
import struct
from collections.abc import Sequence

LITTLE_ENDIAN = b"\x00\x01\x00\x00"
"""The four bytes that open a CDR message. Alignment counts from their end."""
PLAIN_ENCODINGS = {b"\0\0": 8, b"\0\1": 8, b"\0\6": 4, b"\0\7": 4}
"""CDR and XCDR2, with the widest alignment of each. The odd ones are little-endian."""


@functools.lru_cache(maxsize=512)
def padded(fields: str, offset: int, widest: int = 8) -> str:
    """`fields`, in the notation of `struct`, with CDR's padding for a start at byte `offset`."""
    result = ""
    for count, code in re.findall(r"(\d*)([a-zA-Z])", fields):
        size = struct.calcsize("<" + code)
        padding = -(offset - len(LITTLE_ENDIAN)) % min(size, widest)
        result += f"{padding}x{count}{code}"
        offset += padding + size * int(count or 1)
    return result


def append_string(message: bytearray, text: str) -> None:
    encoded = text.encode() + b"\0"
    append(message, "I", len(encoded))
    message += encoded


def append(message: bytearray, fields: str, *values: float) -> None:
    message += struct.pack("<" + padded(fields, len(message) % 8), *values)


def append_numbers(message: bytearray, code: str, values: Sequence[float]) -> None:
    append(message, "I", len(values))
    if values:  # an empty list takes no padding
        append(message, f"{len(values)}{code}", *values)


def exact_stamp(t: float, message: bytes) -> tuple[int, int]:
    """The message's own stamp if that is `t`, since a float keeps only its first 16 digits."""
    if message.startswith((LITTLE_ENDIAN[:2], b"\0\7")):
        seconds, nanoseconds = struct.unpack_from("<iI", message, 4)
        if seconds + nanoseconds * 1e-9 == t:
            return seconds, nanoseconds
    return stamp_of(t)


def stamp_of(t: float) -> tuple[int, int]:
    """Seconds as whole seconds and nanoseconds."""
    seconds = int(t)
    carry, nanoseconds = divmod(round((t - seconds) * 1e9), 1_000_000_000)
    return seconds + carry, nanoseconds


class MalformedMessageError(ValueError):
    """The bytes are not a message of the expected type."""


class Cursor:
    """Reads a CDR or ROS 1 message from its start. Raises `struct.error` if it ends too soon."""

    def __init__(self, data: bytes, ros1: bool) -> None:
        self._data, self._ros1 = data, ros1
        self.offset = 0 if ros1 else len(LITTLE_ENDIAN)
        self._widest = 8 if ros1 or len(data) < 4 else PLAIN_ENCODINGS.get(bytes(data[:2]), 0)
        if not self._widest:
            raise MalformedMessageError(
                f"its encoding, 0x{data[:2].hex()}, is not plain CDR or XCDR2; make its type final"
            )
        self.order = "<" if ros1 or len(data) < 2 or data[1] % 2 else ">"

    def layout(self, fields: str) -> str:
        return fields if self._ros1 else padded(fields, self.offset % 8, self._widest)

    def read(self, fields: str) -> tuple[float, ...]:
        layout = self.order + self.layout(fields)
        values = struct.unpack_from(layout, self._data, self.offset)
        self.offset += struct.calcsize(layout)
        return values

    def stamp(self) -> float:
        seconds, nanoseconds = self.read("4xII" if self._ros1 else "iI")
        return seconds + nanoseconds * 1e-9

    def count(self) -> int:
        """The length of a text or a list, which cannot be more than the bytes that are left."""
        count = int(self.read("I")[0])
        if count > len(self._data) - self.offset:
            raise struct.error
        return count

    def items(self) -> range:
        """Of a list of texts or messages, which in XCDR2 begins with its size in bytes."""
        if self._widest == 4:
            self.read("I")
        return range(self.count())

    def octets(self) -> bytes:
        length = self.count()
        self.offset += length
        return self._data[self.offset - length : self.offset]

    def view(self) -> memoryview:
        """Like `octets`, without a copy."""
        length = self.count()
        self.offset += length
        return memoryview(self._data)[self.offset - length : self.offset]

    def text(self) -> str:
        return self.octets().rstrip(b"\0").decode(errors="replace")

    def frame(self) -> str:
        """A frame name, without the leading slash of ROS 1."""
        return self.text().lstrip("/")

    def numbers(self, code: str) -> tuple[float, ...]:
        count = self.count()
        return self.read(f"{count}{code}") if count else ()
