"""A recording in memory, compact enough to send to workers and quick to run many times."""

import array
import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.records import Aiding, Fix, Imu, Record, Transforms
from tandem_fusion import quirks
from tandem_fusion.config import FusionConfig, make_config
from tandem_fusion.intake import Intake
from tandem_fusion.sensors import IMU, STANDARD
from tandem_replay.fusion.replay import records_of
from tandem_replay.fusion.robots import Robot
from tandem_replay.method import unwatched
from tandem_replay.request import Request
from tandem_replay.settings import all_values
from tandem_ros.decode import LAYOUTS

LONGEST, LEAD = 1800.0, 0.7
"""So many seconds are kept. Aiding is handed over so early that the filter never has to rewind."""


class Log(NamedTuple):
    """`imu` has rows of t, gyro and accel; `aiding` is by rising stamp, and all of it is usable.

    `start` is the roll, pitch and yaw at its first fix, if those are known.
    """

    name: str
    imu: Matrix
    imu_frame: str
    aiding: list[Aiding]
    transforms: list[Transforms]
    start: tuple[float, ...] = ()

    @property
    def span(self) -> tuple[float, float]:
        return float(self.imu[0, 0]), float(self.imu[-1, 0])

    def of_kind(self, kind: type) -> list[Any]:
        return [each for each in self.aiding if type(each) is kind]

    def between(self, start: float, end: float) -> "Log":
        first, last = self.imu[:, 0].searchsorted([start, end])
        aiding = [each for each in self.aiding if start <= each.t < end]
        return self._replace(imu=self.imu[first:last].copy(), aiding=aiding)

    def records(self) -> Iterator[Record]:
        yield from self.transforms
        rows = iter(self.imu.tolist())
        make = functools.partial(tuple.__new__, Imu)
        frame = self.imu_frame
        samples = (make((t, frame, (p, q, r), (x, y, z), False)) for t, p, q, r, x, y, z in rows)
        due = self.imu[:, 0].searchsorted([each.t - LEAD for each in self.aiding])
        for count, record in zip(np.diff(due, prepend=0).tolist(), self.aiding, strict=True):
            yield from itertools.islice(samples, count)
            yield record
        yield from samples


def gathered(name: str, records: Iterable[Record], config: FusionConfig, remarks: list[str]) -> Log:
    """What the filter would let in, up to where the clock jumps back or `LONGEST` is reached."""
    intake = Intake(
        config, STANDARD, lambda notice: remarks.append(f"{name}: {notice.source}: {notice.text}")
    )
    imu, frame, aiding, transforms = array.array("d"), "", list[Aiding](), list[Transforms]()
    for record in records:
        if isinstance(record, Transforms):
            transforms.append(record)
        elif isinstance(record, Imu):
            if intake.admit_imu(record):
                imu.extend((record.t, *record.gyro, *record.accel))
                frame = record.frame
            elif jump := intake.take_jump():
                if jump[-1].t < intake.now:
                    remarks.append(f"{name}: its clock jumps back, so only the first pass is used")
                    break
                intake.restart_clock()
            if len(imu) and intake.now - imu[0] > LONGEST:
                remarks.append(f"{name}: only its first {LONGEST / 60:.0f} minutes are used")
                break
        elif isinstance(record, Aiding) and intake.inputs[IMU].accepted:
            status = intake.inputs[STANDARD.sensor_of[type(record)].name]
            before = status.accepted
            intake.admit(record)
            if status.accepted > before and (type(record) is not Fix or math.isfinite(record.alt)):
                aiding.append(
                    quirks.restamped(record, intake.now) if config.gnss.mend_stamps else record
                )
    return Log(
        name, np.reshape(imu, (-1, 7)), frame, sorted(aiding, key=lambda each: each.t), transforms
    )


def read_log(path: Path, request: Request, remarks: list[str]) -> tuple[Log, Values]:
    """Also the parameters that the recording and the command line give."""
    recording, tuning, given = request.open(path)
    values = all_values(tuning._replace(defaults={**recording.settings, **tuning.defaults}))
    robot = Robot(make_config(values))
    if not any(topic.type in LAYOUTS[Fix] for topic in recording.counts):
        raise InputError(f"{path}: has no GNSS fixes, and tuning needs them")
    try:
        topics, _ = robot.choose(recording.counts, given)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    robot.start(path)
    records = records_of(recording, topics, robot, unwatched)
    log = gathered(path.resolve().name, records, robot.config, remarks)
    remarks += recording.damage
    if len(log.imu) < 2 or not log.of_kind(Fix):
        raise InputError(
            f"{path}: tuning needs IMU samples and fixes with a height; see what tandem check lists"
        )
    return log, values
