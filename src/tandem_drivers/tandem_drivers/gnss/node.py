"""The GNSS driver's node."""

import math
import time
from typing import Any

from tandem_msgs.msg import GnssObservations, GnssStatus, GnssSubframe

from tandem_core import records
from tandem_core.arrays import Vec3
from tandem_core.status import Level, Report
from tandem_drivers.framing import Framer
from tandem_drivers.gnss.binary_frames import RTCM_START, rtcm_length
from tandem_drivers.gnss.config import GnssConfig, make_config
from tandem_drivers.gnss.parser import GnssParser
from tandem_drivers.gnss.readings import Baseline, Observations, Solution, Subframe, Velocity
from tandem_drivers.node import SILENT_AFTER, DriverNode
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_ros.process import run_node

FIX, VELOCITY, HEADING, STATUS = "gnss/fix", "gnss/vel", "gnss/heading", "gnss/status"
OBSERVATIONS, SUBFRAMES, CORRECTIONS = "gnss/observations", "gnss/subframes", "rtcm"
OUTPUTS = {
    FIX: encode.message_type(records.Fix),
    VELOCITY: encode.message_type(records.GnssVelocity),
    HEADING: encode.message_type(records.Heading),
    STATUS: "tandem_msgs/msg/GnssStatus",
    OBSERVATIONS: "tandem_msgs/msg/GnssObservations",
    SUBFRAMES: "tandem_msgs/msg/GnssSubframe",
}
LONGEST_CORRECTION = 65536
NO_GEOID = "heights are above sea level, since it gives no geoid separation: set geoid_separation"


def _parser(config: GnssConfig) -> GnssParser:
    return GnssParser(*config.geoid_separation)


class GnssNode(DriverNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("gnss", make_config, _parser, OUTPUTS, **options)
        self._solution: Solution | None = None
        self._solved_at, self._utc_lead = 0.0, 0.0
        # Only sound RTCM gets through, so that the topic cannot reconfigure the receiver.
        self._rtcm = Framer({RTCM_START: rtcm_length})
        self._corrections = self.listen(CORRECTIONS, records.Octets, self._pass_on)

    def publish(self, t: float, reading: Any) -> None:
        frame = self.config.frame
        if isinstance(reading, Solution):
            self._solution, self._solved_at = reading, time.monotonic()
            if abs(reading.utc - t) < math.inf:
                self._utc_lead = reading.utc - t
        t += self._utc_lead if self.config.stamp_with_utc and abs(self._utc_lead) < 1 else 0.0
        match reading:
            case Solution(fix_type, lat, lon, alt, sigma, utc, satellites, age):
                fix = records.Fix(t, frame, lat, lon, alt, _squared(sigma), fix_type.status)
                self.send(FIX, fix)
                status = {"satellites": satellites, "correction_age": age, "utc": utc}
                self._offer(STATUS, t, GnssStatus, fix_type=fix_type.name, **status)
            case Velocity((east, north, up), sigma):
                enu = east, north, 0.0 if math.isnan(up) else up  # zero with no variance is absent
                self.send(VELOCITY, records.GnssVelocity(t, frame, enu, _squared((sigma,) * 3)))
            case Baseline(yaw, sigma):
                self.send(HEADING, records.Heading(t, frame, yaw, _squared((sigma,) * 3)[0]))
            case Observations(week, time_of_week, signals):
                epoch = {"week": week, "time_of_week": time_of_week}
                self._offer(OBSERVATIONS, t, GnssObservations, **epoch, **signals)
            case Subframe():
                self._offer(SUBFRAMES, t, GnssSubframe, **reading._asdict())

    def reports(self) -> list[Report]:
        solution, values = self._solution, {"corrections passed on": str(self._rtcm.frames)}
        if solution is None or time.monotonic() - self._solved_at > SILENT_AFTER:
            return [Report("fix", Level.WARN, "the receiver reports no position", values)]
        values |= {"type": solution.fix_type.name, "satellites": str(solution.satellites)}
        values |= {"sigma": f"{solution.sigma[0]:.2f}", "UTC minus stamp": f"{self._utc_lead:.3f}"}
        trouble = self._trouble(solution)
        level = Level.WARN if trouble else Level.OK
        return [Report("fix", level, trouble or values["type"], values)]

    def _trouble(self, solution: Solution) -> str:
        if solution.fix_type.status < 0:
            return f"no measured fix ({solution.fix_type.name}): give the antenna a view of the sky"
        if self._corrections.mismatch:
            return f"{self._corrections.topic}: {self._corrections.mismatch}"
        if self._corrections.received and not self._rtcm.frames:
            return f"{self._corrections.topic} carries no RTCM 3"
        if self.config.stamp_with_utc and abs(self._utc_lead) >= 1:
            return "stamp_with_utc is not heeded, since this host's clock is over 1 s off"
        if math.isnan(solution.alt):
            return "the fix has no height; unless it is 2d, have the receiver send GGA"
        return NO_GEOID if solution.geoid_unknown else ""

    def _offer(self, topic: str, t: float, kind: Any, **fields: Any) -> None:
        if self.outputs[topic].get_subscription_count():
            message = kind(**fields)
            message.header.stamp.sec, message.header.stamp.nanosec = stamp_of(t)
            message.header.frame_id = self.config.frame
            self.outputs[topic].publish(message)

    def _pass_on(self, record: records.Octets) -> None:
        for frame in self._rtcm.feed(record.data[:LONGEST_CORRECTION]):
            self.link.send(frame)


def _squared(sigma: Vec3) -> Vec3:
    """Zero is unknown."""
    east, north, up = (each**2 if each > 0 else 0.0 for each in sigma)
    return east, north, up


def main() -> None:
    run_node(GnssNode, GnssNode.serve)
