"""The layout of VectorNav's binary packets, which each packet's header spells out."""

import binascii
import functools
import struct

from tandem_drivers.framing import CORRUPT, MORE, NO_FRAME

START = 0xFA
# For each group, in the order of its bits, each field: its size, or its name and `struct` codes.
GROUPS: tuple[tuple[int | str, ...], ...] = (
    (
        *("time Q", 8, 8, "ypr 3f", "quaternion 4f", "gyro 3f", 24, 12, "accel 3f"),
        *("raw_accel 3f raw_gyro 3f", "mag 3f temperature f pressure f", 28, 2, 4, 8),
    ),
    ("time Q", 8, 8, 2, 8, 8, 8, 4, 4, 1),
    (
        *(2, "raw_mag 3f", "raw_accel 3f", "raw_gyro 3f", "temperature f", "pressure f", 16, 12),
        *("mag 3f", "accel 3f", "gyro 3f", 2, 40),
    ),
    (8, 8, 2, 1, 1, 24, 24, 12, 12, 12, 4, 4, 2, 28),
    (2, "ypr 3f", "quaternion 4f", 36, 12, 12, 12, 12, 12, 12, 28, 24, 12),
    (2, 24, 24, 12, 12, 12, 12, 12, 12, 4, 4, 68, 64),
)
Layout = tuple[int, dict[str, tuple[str, int]]]
"""A packet's length, and each named value's codes and offset."""


def packet_length(buffer: bytearray, start: int) -> int:
    if len(buffer) < start + 2 or len(buffer) < start + _header_length(buffer[start + 1]):
        return MORE
    layout = _layout(bytes(buffer[start : start + _header_length(buffer[start + 1])]))
    if layout is None:
        return NO_FRAME
    if len(buffer) < start + layout[0]:
        return MORE
    return CORRUPT if binascii.crc_hqx(buffer[start + 1 : start + layout[0]], 0) else layout[0]


def values_of(packet: bytes) -> dict[str, tuple[float, ...]]:
    _, places = _layout(packet[: _header_length(packet[1])]) or (0, {})
    return {name: struct.unpack_from(codes, packet, at) for name, (codes, at) in places.items()}


def _header_length(groups: int) -> int:
    return 2 + 2 * groups.bit_count()


@functools.lru_cache(maxsize=64)
def _layout(header: bytes) -> Layout | None:
    if not 0 < header[1] < 1 << len(GROUPS):
        return None
    present = [group for bit, group in enumerate(GROUPS) if header[1] >> bit & 1]
    offset, places = len(header), {}
    for group, (mask,) in zip(present, struct.iter_unpack("<H", header[2:]), strict=True):
        if not 0 < mask < 1 << len(group):
            return None
        for field in (field for bit, field in enumerate(group) if mask >> bit & 1):
            words = ["", f"{field}x"] if isinstance(field, int) else field.split()
            for name, codes in zip(words[::2], words[1::2], strict=True):
                places[name] = "<" + codes, offset
                offset += struct.calcsize("<" + codes)
    places.pop("", None)
    return offset + 2, places
