"""Readings to put on a wire, and drivers that serve while a test runs."""

import contextlib
import threading

from pyrtcm import calc_crc24q

from tandem_core import records

T = 1752003258.25
FIX = records.Fix(T, "", -33.123456789, 151.987654321, 544.5, (0.64, 0.64, 2.25))
VELOCITY = records.GnssVelocity(T, "", (3.0, 4.0, 0.5), (0.01, 0.01, 0.01))
HEADING = records.Heading(T, "", 2.0, 1e-4)
SAMPLE = records.Imu(T, "", (0.1, 0.2, 0.3), (1.0, 2.0, 9.5))
WINCH = records.Joints(T, "", records.TETHER_JOINTS, (12.5, 0.25, -2.0), (), (8.0, 0.0, 0.0))
_BODY = b"\xd3\x00\x13\x3e\xd0" + bytes(17)
RTCM = _BODY + calc_crc24q(_BODY).to_bytes(3, "big")


@contextlib.contextmanager
def serving(node):
    done = threading.Event()
    thread = threading.Thread(target=node.serve, args=[lambda: not done.is_set()])
    thread.start()
    try:
        yield node
    finally:
        done.set()
        thread.join()
