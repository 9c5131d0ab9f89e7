"""Writes each robot's track in the aircraft's frame or else the map, live and in a replay.

docs/tether.md describes the files. Both robots may share a folder.
"""

import math
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tandem_coop.drone import tether
from tandem_coop.drone.config import CooperativeConfig
from tandem_coop.drone.health import lacks_heading
from tandem_coop.drone.outputs import stand_on_earth
from tandem_coop.rover.navigator import Navigator
from tandem_coop.topics import ANCHOR_POSE, FROM_WINCH, IN_AIRCRAFT
from tandem_core.csv_writer import CsvWriter
from tandem_core.parameters import values_of
from tandem_core.records import Odometry
from tandem_core.run_files import FORMAT_VERSION, write_summary
from tandem_core.status import Notice, Verdict
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.outgoing.messages import map_odometry
from tandem_fusion.outgoing.run_log import MAX_RESETS_KEPT, input_summary
from tandem_ins.estimate import Estimate

DECIMALS = (
    {"t": 6, "x": 4, "y": 4, "z": 4}
    | dict.fromkeys(("qx", "qy", "qz", "qw"), 7)
    | dict.fromkeys(("sigma_x", "sigma_y", "sigma_z", "sigma_yaw"), 5)
)
SAME_TROUBLE_WITHIN = 3.0


class TrackLog:
    """NAME.csv. When time runs backwards, it goes on in a subfolder pass_2, and so on."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self._passes, self._t = folder, name, 1, -math.inf
        self._table = CsvWriter(folder / f"{name}.csv", DECIMALS)

    def add(self, pose: Odometry) -> None:
        if pose.t < self._t - 1:
            self._table.close()
            self._passes, self._t = self._passes + 1, -math.inf
            self._table = CsvWriter(self.folder / f"pass_{self._passes}/{self.name}.csv", DECIMALS)
        if pose.t > self._t:
            self._t, sigma = pose.t, np.sqrt(np.abs(pose.covariance.diagonal())).tolist()
            self._table.add((pose.t, *pose.position, *pose.rotation, *sigma[:3], sigma[5]))

    def close(self) -> None:
        self._table.close()


class RoverLog:
    """Without an aircraft the drone writes the anchor's track, and this is not `tracked`."""

    def __init__(self, folder: Path, tracked: bool = True) -> None:
        self._folder, self._tracked = folder, tracked
        self.notices = deque[Notice](maxlen=MAX_RESETS_KEPT)
        if tracked:
            self.track = TrackLog(folder, "rover")

    def close(self, rover: Navigator | Estimator, topics: Mapping[str, str]) -> None:
        if self._tracked:
            self.track.close()
        inputs = rover.inputs if isinstance(rover, Navigator) else rover.intake.inputs
        summary = {
            "format": FORMAT_VERSION,
            "reset_count": rover.reset_count,
            **input_summary(self.notices, inputs, topics),
            "parameters": values_of(rover.config),
        }
        write_summary(self._folder, summary, "rover")


class DroneLog(Listener):
    """What the fusion filter's own log lacks: the tracks, the stand, and the cable's troubles."""

    def __init__(self, folder: Path, config: CooperativeConfig | None = None) -> None:
        self.track = TrackLog(folder, "drone")
        self._troubles: deque[dict[str, Any]] = deque(maxlen=MAX_RESETS_KEPT)
        self._in_map = config if config and not config.has_aircraft else None
        self._tracks = {IN_AIRCRAFT: self.track}
        if self._in_map:
            self._tracks[ANCHOR_POSE] = TrackLog(folder, "rover")
            self._tracks[FROM_WINCH] = TrackLog(folder, "winch")

    def add(self, topic: str, record: Any) -> None:
        """Takes whatever the drone publishes, under its name in the drone's namespace."""
        if topic in self._tracks:
            self._tracks[topic].add(record)

    def on_estimate(self, estimate: Estimate) -> None:
        if self._in_map and estimate.located:
            self.track.add(map_odometry(estimate, self._in_map))

    def on_verdict(self, verdict: Verdict) -> None:
        if verdict.reason not in tether.TROUBLES:
            return
        last = self._troubles[-1] if self._troubles else {}
        same = last.get("reason") == verdict.reason
        if same and 0 <= verdict.t - last["end"] < SAME_TROUBLE_WITHIN:
            last["end"] = verdict.t
        else:
            self._troubles.append({"start": verdict.t, "end": verdict.t, "reason": verdict.reason})

    def close(self, drone: Estimator) -> None:
        for each in self._tracks.values():
            each.close()
        stand = stand_on_earth(drone)
        summary: dict[str, Any] = {
            "format": FORMAT_VERSION,
            "stand": stand,
            "cable": list(self._troubles),
        }
        if self._in_map:
            summary["unaimed"] = lacks_heading(drone)
        write_summary(self.track.folder, summary, "drone")
