"""A stand-in autopilot on loopback, and a decoder written from MAVLink's wire format alone."""

import socket
import struct
import time
from types import SimpleNamespace

from pymavlink.dialects.v20 import common as mavlink

PX4, ARDUPILOT, QUADROTOR = 12, 3, 2
HEARTBEAT, COMMAND_LONG, TIMESYNC, LANDING_TARGET, ODOMETRY = 0, 76, 111, 149, 331
# By id: the checksum's seed, and the fields in the order of the wire, largest first.
LAYOUTS = {
    HEARTBEAT: (50, "custom:I type:B autopilot:B mode:B status:B version:B"),
    COMMAND_LONG: (152, "params:7f command:H system:B component:B confirmation:B"),
    TIMESYNC: (34, "tc1:q ts1:q targets:2B"),
    LANDING_TARGET: (
        200,
        "usec:Q angles:2f distance:f size:2f number:B frame:B place:3f q:4f type:B valid:B",
    ),
    ODOMETRY: (
        91,
        "usec:Q place:3f q:4f velocity:3f rate:3f pose_covariance:21f twist_covariance:21f "
        "frame:B child:B resets:B estimator:B quality:b",
    ),
}


def decode(packet):
    """One unsigned packet of version 2. Any message but those of LAYOUTS is an error."""
    number = int.from_bytes(packet[7:10], "little")
    (seed, layout), checksum = LAYOUTS[number], 0xFFFF
    for byte in (*packet[1:-2], seed):
        checksum ^= byte
        for _ in range(8):
            checksum = checksum >> 1 ^ 0x8408 * (checksum & 1)
    assert (packet[0], len(packet)) == (0xFD, packet[1] + 12)
    assert packet[-2:] == checksum.to_bytes(2, "little")
    payload, fields = packet[10:-2] + bytes(255), {"id": number, "sender": tuple(packet[5:7])}
    for name, form in (each.split(":") for each in layout.split()):
        values = struct.unpack_from("<" + form, payload)
        fields[name] = values if len(values) > 1 else values[0]
        payload = payload[struct.calcsize("<" + form) :]
    return SimpleNamespace(**fields)


def pack(message, system=1):
    return message.pack(mavlink.MAVLink(None, system, 1))


def heartbeat(make=PX4):
    return mavlink.MAVLink_heartbeat_message(QUADROTOR, make, 0, 0, 4, 3)


def highres_imu(t, gyro_frd=(0.1, 0.2, 0.3), force_frd=(0.0, 0.0, -9.8), updated=0b111111):
    rest = 0.2, 0.1, 0.4, 1000.0, 0.0, 0.0, 20.0, updated
    return mavlink.MAVLink_highres_imu_message(round(t * 1e6), *force_frd, *gyro_frd, *rest)


def gps(t, lat=45.0, lon=30.0, alt=120.0, speed=5.0, course=90.0, kind=3):
    place, motion = (
        (round(lat * 1e7), round(lon * 1e7), 0),
        (round(speed * 100), round(course * 100) % 36000),
    )
    return mavlink.MAVLink_gps_raw_int_message(
        round(t * 1e6), kind, *place, 80, 120, *motion, 14, round(alt * 1e3), 1000, 1500, 100
    )


class Autopilot:
    """`step` sends what is due, and takes what has come into `heard`."""

    def __init__(self, address, make=PX4, system=1):
        self.address, self.make, self.system, self.heard = address, make, system, []
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.boot(100.0)

    def boot(self, ago=0.5):
        self._booted, self._sent, self._beat = time.monotonic() - ago, 0.0, -1.0

    def send(self, message):
        self.socket.sendto(pack(message, self.system), self.address)

    def step(self):
        t = time.monotonic() - self._booted
        if t - self._beat > 0.2:
            self._beat = t
            self.send(heartbeat(self.make))
            self.send(gps(t))
            self.send(
                mavlink.MAVLink_local_position_ned_message(round(t * 1e3), 100, 200, -30, 0, 0, 0)
            )
        if t - self._sent > 0.01:
            self._sent = t
            self.send(highres_imu(t, (0.1 * self.system, 0.2, 0.3)))
        while True:
            try:
                self.heard.append(message := decode(self.socket.recv(4096)))
            except BlockingIOError:
                return
            if message.id == TIMESYNC and not message.tc1:
                now = round((time.monotonic() - self._booted) * 1e9)
                self.send(mavlink.MAVLink_timesync_message(now, message.ts1))

    def of(self, number):
        return [each for each in self.heard if each.id == number]
