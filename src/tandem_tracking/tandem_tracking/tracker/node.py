"""The tracker as a lifecycle node."""

import colorsys
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tandem_core.frames import Pose
from tandem_core.records import Odometry, Sighted
from tandem_core.rotations import IDENTITY
from tandem_core.shapes import Shape, uncertainty
from tandem_core.status import Level, Report
from tandem_core.vectors import ZERO, add, take
from tandem_ros import encode, markers
from tandem_ros.cdr import append
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node
from tandem_tracking.tracker.config import TrackerConfig, make_config
from tandem_tracking.tracker.tracker import Track, Tracker

TRACKS, FOLLOWED = "tracks", "track/odometry"
OUTPUTS = {TRACKS: "tandem_msgs/msg/Tracks", FOLLOWED: encode.ODOMETRY, markers.TOPIC: markers.TYPE}
INPUTS = {"sightings": ("/sightings", Sighted)}
SILENT_AFTER, UNMEASURED, GOLDEN_TURN = 1.0, 1e6, 0.618034


class TrackerNode(HelperNode[TrackerConfig]):
    RESETTING = "dropping all tracks"

    def __init__(self, **options: Any) -> None:
        super().__init__("tracker", make_config, OUTPUTS, INPUTS, **options)
        self.tracker = Tracker(self.config)
        self.begin(self.config.autostart)

    def reset(self, reason: str) -> None:
        self.tracker.restart()
        self._published_at, self._shown = math.nan, list[Track]()
        self._markers = markers.Markers(self.outputs[markers.TOPIC], self.config.map_frame, 0.1)

    def reconfigure(self) -> None:
        self.tracker.config = self.config

    def take(self, name: str, record: Any) -> str:
        """An instant is published once the next begins, when all stations have had their say."""
        tracker = self.tracker
        t, due = tracker.t, not 0 <= tracker.t - self._published_at < 0.9 / self.config.rate
        shown = tracker.tracks() if due and record.t > t else None
        reason = tracker.push(record)
        if shown is not None and not reason:
            self._published_at, self._shown = t, shown
            self._publish(t)
        return reason and f"{record.station:.80}: {reason}"

    def reports(self) -> list[Report]:
        tracker, stations = self.tracker, []
        now = tracker.t + self.inputs["sightings"].silence
        for name, (t, reason) in tracker.stations.items():
            trouble = reason or "it has fallen silent" * (now - t > SILENT_AFTER)
            level = Level.WARN if trouble else Level.OK
            stations.append(Report(f"station {name:.80}", level, trouble or "in use", {}))
        ids = {"ids": " ".join(str(each.id) for each in self._shown)}
        lost = self.config.follow and all(each.id != self.config.follow for each in self._shown)
        level, text = Level.OK, f"{len(self._shown)} shown"
        if lost:
            level, text = Level.WARN, f"{text}; {self.config.follow} is not one of them"
        return [Report(TRACKS, level, text, ids), *stations, *super().reports()]

    def _publish(self, t: float) -> None:
        frame, stamp = self.config.map_frame, self.stamp(t)
        message = bytearray(encode.header(stamp, frame))
        append(message, "I", len(self._shown))
        for each in self._shown:
            append(message, "I42df", each.id, *each.state, *each.covariance.flat, each.unseen_for)
        self.outputs[TRACKS].publish(bytes(message))
        for each in [each for each in self._shown if self.config.follow in (0, each.id)][:1]:
            self.outputs[FOLLOWED].publish(encode.encode(_odometry(t, frame, each), stamp))
        self._markers.offer(lambda: (shape for each in self._shown for shape in _shapes(each)))


def _odometry(t: float, frame: str, track: Track) -> Odometry:
    """Its axes are the map's, since a centroid has no attitude."""
    pose, twist = UNMEASURED * np.eye(6), UNMEASURED * np.eye(6)
    pose[:3, :3], twist[:3, :3] = track.covariance[:3, :3], track.covariance[3:, 3:]
    position, velocity = take(track.state, 0), take(track.state, 3)
    return Odometry(
        t, frame, f"track_{track.id}", position, IDENTITY, pose, (*velocity, *ZERO), twist
    )


def _shapes(track: Track) -> Iterator[Shape]:
    """Its uncertainty, a ball in a colour of its own, and the next second's way."""
    colour = colorsys.hsv_to_rgb(track.id * GOLDEN_TURN % 1, 0.8, 1.0)
    position = take(track.state, 0)
    yield uncertainty("uncertainty", (*colour, 0.3), position, track.covariance[:3, :3])
    yield Shape("tracks", "sphere", (*colour, 1.0), (0.15, 0.15, 0.15), Pose(position))
    way = position, add(position, take(track.state, 3))
    yield Shape("velocity", "line", (*colour, 1.0), (0.03, 0.0, 0.0), points=way)


def main() -> None:
    run_node(TrackerNode)
