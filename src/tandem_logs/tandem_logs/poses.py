"""Reads the track to predict: a table, GPX, NMEA, or a topic of a recording."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.records import Fix
from tandem_logs.opening import GPX, NMEA, is_table, no_recording, open_recording, text_kind
from tandem_logs.ordering import one_pass
from tandem_logs.recording import Recording
from tandem_logs.tables.csv_log import files_named
from tandem_logs.tables.mapping import TableMapping, read_mapping
from tandem_logs.tables.pose_tables import on_the_map, read_pose_table
from tandem_logs.tables.reading import self_described
from tandem_logs.timed_places import read_gpx, read_nmea
from tandem_predict.config import PredictorConfig
from tandem_predict.predictor import LONGEST_STEP
from tandem_predict.sources import INPUTS, Placement, Placer
from tandem_ros.decode import LAYOUTS, MalformedMessageError, decoder


class Track(NamedTuple):
    """By rising time. A rotation is NaN where there is none."""

    t: Vector
    positions: Matrix
    rotations: Matrix
    remarks: list[str]

    def without(self, stamps: list[float]) -> "Track":
        kept = ~np.isin(self.t, stamps) & (np.diff(self.t, prepend=-np.inf) > 0)
        return Track(self.t[kept], self.positions[kept], self.rotations[kept], self.remarks)


def read_poses(
    path: Path, topic: str, config: PredictorConfig, mapping: Path | None = None
) -> Track:
    rows, remarks = _rows(path, topic, Placer(config), mapping)
    sound = np.isfinite(rows[:, :4]).all(axis=1)
    if not sound.all():
        lost = np.count_nonzero(~sound)
        remarks.append(f"{lost} rows without a time or a whole position were left out")
    rows = rows[sound][one_pass(rows[sound, 0], remarks)]
    steps = np.diff(np.unique(rows[:, 0]))
    if not len(steps):
        raise InputError("; ".join([f"{path}: has under two poses", *remarks]))
    if not 1e-4 < np.median(steps) <= LONGEST_STEP:
        raise InputError(
            f"{path}: its poses are {np.median(steps):.3g} s apart, but must be 0.0001 to "
            f"{LONGEST_STEP:g} s; if t is not in seconds, name its unit, as in t (ms)"
        )
    return Track(rows[:, 0], rows[:, 1:4], rows[:, 4:], remarks)


def _rows(path: Path, topic: str, placer: Placer, mapping: Path | None) -> tuple[Matrix, list[str]]:
    """Of t, x, y, z and a quaternion."""
    if not (mapping or is_table(path)):
        return _from_recording(open_recording(path), topic, placer)
    kind = "" if mapping else text_kind(path)
    if not (mapping or kind) and (recording := self_described(path, [path])):
        return _from_recording(recording, topic, placer)
    if topic:
        raise InputError(f"{path}: is {kind or 'a table'}, so it has no --topic")
    if kind in (GPX, NMEA):
        t, *place = (read_gpx if kind == GPX else read_nmea)(path).T
        remarks: list[str] = []
        positions = on_the_map(np.column_stack(place), placer, remarks)
        return np.column_stack([t, positions, np.full((len(t), 4), np.nan)]), remarks
    if kind:
        raise no_recording(path, kind)
    given, *others = read_mapping(mapping).tables if mapping else [TableMapping()]
    if others:
        raise InputError(f"{mapping}: a track is one table, with all its columns")
    return read_pose_table(files_named(path, given.file)[0], placer, given)


def _from_recording(recording: Recording, name: str, placer: Placer) -> tuple[Matrix, list[str]]:
    path = recording.path
    kinds = {kind: record for record in INPUTS.values() for kind in LAYOUTS[record]}
    usable = sorted(topic for topic in recording.counts if topic.type in kinds)
    chosen = [topic for topic in usable if topic.name == "/" + name.lstrip("/")] if name else usable
    if len(chosen) != 1:
        names = ", ".join(topic.name for topic in usable)
        raise InputError(
            f"{path}: choose one of {names} with --topic"
            if usable
            else f"{path}: has no Odometry, PoseStamped or NavSatFix"
        )
    (topic,), rows = chosen, []
    decode = decoder(kinds[topic.type], topic.type, topic.ros1)
    for _, _, data in recording.messages(chosen):
        try:
            placed = placer.place(decode(data))  # type: ignore[arg-type]
        except MalformedMessageError as error:
            placed = str(error)
        rows.append([np.nan] * 8 if isinstance(placed, str) or placed.t <= 0 else _row(placed))
    origin = [f"x, y and z are east, north and up of {list(placer.datum)}"]
    return np.reshape(rows, (-1, 8)), recording.damage + origin * (kinds[topic.type] is Fix)


def _row(placed: Placement) -> list[float]:
    return [placed.t, *placed.position, *(placed.rotation or [np.nan] * 4)]
