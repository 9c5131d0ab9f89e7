"""A trajectory in other tools' formats."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timezone
from pathlib import Path

from tandem_core.arrays import Table
from tandem_fusion.config import FusionConfig
from tandem_fusion.listener import Listener
from tandem_fusion.outgoing.messages import OUTPUT_TYPES, output_messages, tf_edges, topic_names
from tandem_ins.estimate import Estimate
from tandem_ros import encode
from tandem_ros.cdr import stamp_of

XML = '<?xml version="1.0" encoding="UTF-8"?>'


def _rows(trajectory: Table, *names: str) -> Iterator[tuple[float, ...]]:
    """Without those from before there was a place on Earth."""
    rows = zip(*(trajectory[name].tolist() for name in names), strict=True)
    return (row for row in rows if not math.isnan(row[1]))


def tum(trajectory: Table) -> Iterator[str]:
    for row in _rows(trajectory, "t", "east", "north", "up", "qx", "qy", "qz", "qw"):
        yield " ".join(map(str, row))


def gpx(trajectory: Table) -> Iterator[str]:
    yield XML
    yield '<gpx version="1.1" creator="Tandem" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>'
    for t, lat, lon, alt in _rows(trajectory, "t", "lat", "lon", "alt"):
        time = datetime.fromtimestamp(t, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        inside = f"<ele>{alt:.3f}</ele>" * math.isfinite(alt) + f"<time>{time}</time>"
        yield f'<trkpt lat="{lat:.9f}" lon="{lon:.9f}">{inside}</trkpt>'
    yield "</trkseg></trk></gpx>"


def kml(trajectory: Table) -> Iterator[str]:
    """Drawn on the ground, since KML's heights are above sea level and ours are not."""
    yield XML
    yield '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>Tandem</name>'
    yield "<LineString><tessellate>1</tessellate><coordinates>"
    yield from (f"{lon:.9f},{lat:.9f}" for lat, lon in _rows(trajectory, "lat", "lon"))
    yield "</coordinates></LineString></Placemark></kml>"


TEXT_FORMATS: dict[str, Callable[[Table], Iterator[str]]] = {"tum": tum, "gpx": gpx, "kml": kml}
FORMATS = ("bag", *TEXT_FORMATS)


def export_path(folder: Path, kind: str) -> Path:
    return folder / ("bag" if kind == "bag" else f"trajectory.{kind}")


def write_text(folder: Path, kind: str, trajectory: Table) -> None:
    with export_path(folder, kind).open("x", encoding="utf-8") as file:
        file.writelines(line + "\n" for line in TEXT_FORMATS[kind](trajectory))


class BagExport(Listener):
    """Writes the topics and TF that the node would have published."""

    def __init__(self, folder: Path, config: FusionConfig, smoothing: bool) -> None:
        from tandem_logs.bags.writer import BagWriter

        self._writer = BagWriter(export_path(folder, "bag"))
        self._config, self._smoothing = config, smoothing
        self._names = {key: name.lstrip("~/") for key, name in topic_names(config).items()}

    def on_estimate(self, estimate: Estimate) -> None:
        if not self._smoothing:
            self.on_smoothed(estimate)

    def on_smoothed(self, estimate: Estimate) -> None:
        stamp = stamp_of(estimate.t)
        for topic, data in output_messages(estimate, stamp, self._config):
            self._writer.write(estimate.t, self._names[topic], OUTPUT_TYPES[topic], data)
        if edges := tf_edges(estimate, self._config):
            self._writer.write(estimate.t, "/tf", encode.TF, encode.transforms(stamp, edges))

    def close(self) -> None:
        self._writer.close()
