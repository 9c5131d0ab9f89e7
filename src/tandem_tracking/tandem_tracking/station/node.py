"""A station as a lifecycle node. It goes by its full name."""

from typing import Any

from tandem_core.frames import Pose
from tandem_core.records import Lens, Picture, Scan, Spots
from tandem_core.status import Level, Report
from tandem_ros import encode, vision
from tandem_ros.helper import HelperNode, Inputs
from tandem_ros.mounts import Mounts
from tandem_ros.process import run_node
from tandem_tracking.station.config import StationConfig, make_config
from tandem_tracking.station.station import Station

SOURCES, OUTPUT = {"scan": Scan, "image": Picture, "detections": Spots}, "/sightings"


class StationNode(HelperNode[StationConfig]):
    RESETTING = "learning the background anew"

    def __init__(self, **options: Any) -> None:
        super().__init__("station", make_config, {OUTPUT: vision.SIGHTINGS}, **options)
        self._mounts = Mounts(self)
        self.begin(self.config.autostart)

    def inputs_wanted(self) -> Inputs:
        source = self.config.source
        wanted: dict[str, tuple[str, type]] = {source: (source, SOURCES[source])}
        return wanted if source == "scan" else wanted | {"camera_info": ("camera_info", Lens)}

    def reset(self, reason: str) -> None:
        self.station = Station(self.get_fully_qualified_name(), self.config, self._mount)
        self._count = 0

    def take(self, name: str, record: Any) -> str:
        if name == "camera_info":
            self.station.calibrate(record)
        else:
            sighted = self.station.look(record)
            self.outputs[OUTPUT].publish(encode.encode(sighted, self.stamp(record.t)))
            self._count = len(sighted.sigmas)
        return ""

    def reports(self) -> list[Report]:
        source, *info = super().reports()
        source.values["objects"] = str(self._count)
        return [source, *info * (source.level is not Level.OK)]

    def _mount(self, frame: str) -> Pose:
        config = self.config
        return self._mounts.find(config.map_frame, frame, config.pose, config.source != "scan")


def main() -> None:
    run_node(StationNode)
