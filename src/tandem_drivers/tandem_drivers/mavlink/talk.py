"""All that is ever said to an autopilot. None of it arms, sets a mode or writes a parameter."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from tandem_core import ned
from tandem_core.arrays import Matrix, Vec3
from tandem_core.records import Odometry
from tandem_core.rotations import unrotate
from tandem_core.vectors import add, norm, take
from tandem_drivers.mavlink.config import MavlinkConfig
from tandem_drivers.mavlink.packets import dialect
from tandem_drivers.mavlink.parser import MavlinkParser

TIMESYNC_PERIOD, ASKING_PERIOD, SLOWEST_IMU = 0.5, 5.0, 25.0
HICCUP = 1.5  # s of silence; a heartbeat comes each second
STREAMS = {"GPS_RAW_INT": 10.0, "DISTANCE_SENSOR": 10.0}
_NED_FROM_ENU = np.kron(np.eye(2), [[0, 1, 0], [1, 0, 0], [0, 0, -1]]).astype(np.float64)
_FRD_FROM_FLU = np.diag([1, -1, -1] * 2)


class Talk:
    """`send` gets each packet. It may be used from two threads."""

    def __init__(
        self, parser: MavlinkParser, config: MavlinkConfig, send: Callable[[bytes], None]
    ) -> None:
        self._parser, self._config, self._send, self._lock = parser, config, send, threading.Lock()
        self._encoder = dialect.MAVLink(None, config.system or 1, config.component)
        self._next_timesync = self._next_asking = self._heard_at = self._slow_since = -math.inf
        self._boots, self._imu_rate = 0, config.imu_rate

    def beat(self) -> None:
        """Once a second. PX4 says nothing on USB until it has heard that."""
        kind = dialect.MAV_TYPE_ONBOARD_CONTROLLER, dialect.MAV_AUTOPILOT_INVALID
        self._say(dialect.MAVLink_heartbeat_message(*kind, 0, 0, dialect.MAV_STATE_ACTIVE, 3))

    def keep_up(self, now: float, imu_rate: float, has_fixes: bool) -> None:
        """Call it whenever the autopilot has spoken, with the rate at which its IMU comes."""
        if now >= self._next_timesync:
            self._next_timesync, token = now + TIMESYNC_PERIOD, round(now * 1e9)
            self._parser.asked.append((token, now))
            self._say(dialect.MAVLink_timesync_message(0, token))
        if imu_rate > self._imu_rate / 2 or now - self._heard_at > HICCUP:
            self._slow_since = now
        self._heard_at = now
        if self._boots != self._parser.boots:
            self._boots, self._imu_rate = self._parser.boots, self._config.imu_rate
        elif now < self._next_asking or (has_fixes and imu_rate > self._imu_rate / 2):
            return
        elif now - self._slow_since > 0.9 * ASKING_PERIOD:  # ArduPilot may refuse a high rate
            self._slow_since = now
            slower = self._imu_rate / 2
            self._imu_rate = slower if slower >= SLOWEST_IMU else self._config.imu_rate
        self._next_asking = now + ASKING_PERIOD
        if self._config.imu_rate:
            self._ask_for_streams()

    def tell_time(self, token: int, now: float) -> None:
        """`now` is on the clock of our stamps, which PX4 then converts to its own."""
        self._say(dialect.MAVLink_timesync_message(round(now * 1e9), token))

    def odometry(self, estimate: Odometry, resets: int, quality: int) -> None:
        """ArduPilot takes no other frame than LOCAL_FRD, and PX4 no estimator of GNSS or lidar."""
        autopilot = self._parser.autopilot
        north_known = autopilot and autopilot.px4 and self._config.north_aligned
        x, y, z, w = ned.attitude(estimate.rotation)  # that change of axes is its own inverse
        self._say(
            dialect.MAVLink_odometry_message(
                round(estimate.t * 1e6),
                dialect.MAV_FRAME_LOCAL_NED if north_known else dialect.MAV_FRAME_LOCAL_FRD,
                dialect.MAV_FRAME_BODY_FRD,
                *_ned(estimate.position),
                [w, x, y, z],
                *(_FRD_FROM_FLU @ estimate.twist).tolist(),
                _upper_triangle(estimate.covariance, _NED_FROM_ENU),
                _upper_triangle(estimate.twist_covariance, _FRD_FROM_FLU),
                resets % 256,
                dialect.MAV_ESTIMATOR_TYPE_VISION,
                quality,
            )
        )

    def landing_target(self, estimate: Odometry, way: Vec3, local_ned: Vec3 | None) -> None:
        """ArduPilot takes it from the vehicle, and PX4 in its own local frame, at `local_ned`."""
        forward, right, down = place = ned.flu(unrotate(estimate.rotation, way))
        frame = dialect.MAV_FRAME_BODY_FRD
        angles = math.atan2(right, down), math.atan2(-forward, down)
        if local_ned:
            frame, place = dialect.MAV_FRAME_LOCAL_NED, add(local_ned, _ned(way))
        rest = *place, [1.0, 0.0, 0.0, 0.0], dialect.LANDING_TARGET_TYPE_RADIO_BEACON, 1
        head = round(estimate.t * 1e6), 0, frame, *angles, norm(way), 0.0, 0.0
        self._say(dialect.MAVLink_landing_target_message(*head, *rest))

    def _ask_for_streams(self) -> None:
        """An interval lasts until the autopilot starts again, and is no parameter."""
        autopilot, streams = self._parser.autopilot, dict(STREAMS)
        assert autopilot
        if autopilot.px4:
            streams["HIGHRES_IMU"] = self._imu_rate
            streams |= {"LOCAL_POSITION_NED": 10.0} if self._config.send_landing_target else {}
        else:
            streams |= {"RAW_IMU": self._imu_rate, "SCALED_PRESSURE": 10.0}
        for name, rate in streams.items():
            asked = getattr(dialect, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate, *[0] * 5
            command = *autopilot[:2], dialect.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *asked
            self._say(dialect.MAVLink_command_long_message(*command))

    def _say(self, message: Any) -> None:
        with self._lock:
            encoder, autopilot = self._encoder, self._parser.autopilot
            encoder.srcSystem = autopilot.system if autopilot else encoder.srcSystem
            self._send(message.pack(encoder))
            encoder.seq = (encoder.seq + 1) % 256


def _ned(enu: Vec3) -> Vec3:
    return take(_NED_FROM_ENU[:3, :3] @ enu, 0)


def _upper_triangle(covariance: Matrix, axes: Matrix) -> list[float]:
    return list((axes @ covariance @ axes.T)[np.triu_indices(6)].tolist())
