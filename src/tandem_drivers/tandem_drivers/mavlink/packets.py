"""Finds MAVLink packets, of either version, in a stream of bytes."""

from pymavlink.dialects.v20 import ardupilotmega as dialect

from tandem_drivers.framing import CORRUPT, MORE, NO_FRAME, Measure

__all__ = ["FORMATS", "dialect", "header_of", "packet_length", "whole_length"]

V1, V2, SIGNATURE = 0xFE, 0xFD, 13


def header_of(data: bytes | bytearray, start: int = 0) -> tuple[int, int, int]:
    """The sender's system and component, and the message's id."""
    if data[start] == V1:
        return data[start + 3], data[start + 4], data[start + 5]
    return data[start + 5], data[start + 6], int.from_bytes(data[start + 7 : start + 10], "little")


def whole_length(data: bytearray, start: int = 0) -> int:
    """As its first bytes state it; more than there is, while those have not come."""
    if len(data) < start + 3:
        return 3
    return data[start + 1] + (8 if data[start] == V1 else 12 + SIGNATURE * (data[start + 2] & 1))


def packet_length(buffer: bytearray, start: int) -> int:
    """A message of another dialect cannot be checked, so a packet or nothing must follow it."""
    old, end = buffer[start] == V1, start + whole_length(buffer, start)
    if not old and buffer[start + 2 : start + 3] > b"\x01":  # flags that no version defines
        return NO_FRAME
    if end > len(buffer):
        return MORE
    if not (kind := dialect.mavlink_map.get(header_of(buffer, start)[2])):
        followed = end == len(buffer) or buffer[end] in (V1, V2)
        return end - start if followed and not old else NO_FRAME
    body = start + buffer[start + 1] + (6 if old else 10)
    check = dialect.x25crc(buffer[start + 1 : body] + bytes([kind.crc_extra])).crc
    return end - start if check == int.from_bytes(buffer[body : body + 2], "little") else CORRUPT


FORMATS: dict[int, Measure] = {V1: packet_length, V2: packet_length}
