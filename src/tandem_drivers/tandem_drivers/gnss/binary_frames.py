"""Where UBX and RTCM 3 frames end."""

from itertools import accumulate

from pyrtcm import calc_crc24q

from tandem_drivers.framing import CORRUPT, MORE, NO_FRAME

UBX_START, RTCM_START = 0xB5, 0xD3
LONGEST_UBX = 8192
"""A damaged length holds the stream up until that many bytes have come."""


def ubx_length(buffer: bytearray, start: int) -> int:
    header = bytes(buffer[start : start + 6])
    end = start + 6 + int.from_bytes(header[4:], "little")
    if header[1:2] not in (b"", b"\x62") or end - start > LONGEST_UBX:
        return NO_FRAME
    if len(buffer) < end + 2:
        return MORE
    sums = list(accumulate(buffer[start + 2 : end]))
    sound = (sums[-1] % 256, sum(sums) % 256) == (buffer[end], buffer[end + 1])
    return end + 2 - start if sound else CORRUPT


def rtcm_length(buffer: bytearray, start: int) -> int:
    if len(buffer) < start + 3:
        return MORE
    length = 6 + int.from_bytes(buffer[start + 1 : start + 3], "big")
    if length > 6 + 1023:
        return NO_FRAME
    if len(buffer) < start + length:
        return MORE
    return CORRUPT if calc_crc24q(buffer[start : start + length]) else length
