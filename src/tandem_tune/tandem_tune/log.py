"""A recording in memory, compact enough to send to workers and quick to run many times."""

import array
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, quick
from tandem_core.errors import InputError, blaming
from tandem_core.parameter_files import Values
from tandem_core.records import Aiding, Fix, Imu, Record, Sourced, Transforms
from tandem_core.vectors import ZERO
from tandem_fusion.config import FusionConfig
from tandem_fusion.incoming import quirks
from tandem_fusion.incoming.intake import Intake
from tandem_fusion.sensors import STANDARD
from tandem_replay.fusion.replay import records_of
from tandem_replay.fusion.robots import robot_for
from tandem_replay.method import unwatched
from tandem_replay.request import Request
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
    aiding: list[Any]
    transforms: list[Transforms]
    start: tuple[float, ...] = ()

    @property
    def span(self) -> tuple[float, float]:
        if not len(self.imu):
            return self.aiding[0].t, self.aiding[-1].t
        return float(self.imu[0, 0]), float(self.imu[-1, 0])

    @property
    def inertial_with_fixes(self) -> bool:
        return bool(self.imu[:, 4:].any()) and any(math.isfinite(e.alt) for e in self.of_kind(Fix))

    def of_kind(self, kind: type) -> list[Any]:
        """Of the default source."""
        return [each for each in self.aiding if type(each) is kind]

    def between(self, start: float, end: float) -> "Log":
        first, last = self.imu[:, 0].searchsorted([start, end])
        aiding = [each for each in self.aiding if start <= each.t < end]
        return self._replace(imu=self.imu[first:last].copy(), aiding=aiding)

    def records(self) -> Iterator[Record]:
        yield from self.transforms
        rows = iter(self.imu.tolist())
        make, frame = quick(Imu), self.imu_frame
        samples = (make((t, frame, (p, q, r), (x, y, z), False)) for t, p, q, r, x, y, z in rows)
        due = self.imu[:, 0].searchsorted([each.t - LEAD for each in self.aiding])
        for count, record in zip(np.diff(due, prepend=0).tolist(), self.aiding, strict=True):
            yield from itertools.islice(samples, count)
            yield record
        yield from samples


def gathered(name: str, records: Iterable[Any], config: FusionConfig, remarks: list[str]) -> Log:
    """What the filter would let in, up to where the clock jumps back or `LONGEST` is reached.

    The IMU's readings are put in SI, and mended stamps stay so; `trial.as_gathered` says that.
    """
    intake = Intake(
        config,
        STANDARD.of(config),
        lambda notice: remarks.append(f"{name}: {notice.source}: {notice.text}"),
    )
    imu, frame, aiding, transforms = array.array("d"), "", list[Any](), list[Transforms]()
    for record in records:
        if isinstance(record, Transforms):
            transforms.append(record)
        elif isinstance(record, Imu):
            if intake.admit_imu(sample := quirks.imu_in_si(record, config.imu)):
                unused = intake.gyro_alone or not config.imu.use_acceleration
                imu.extend((sample.t, *sample.gyro, *(ZERO if unused else sample.accel)))
                frame = sample.frame
            elif jump := intake.take_jump():
                if jump[-1].t < intake.now:
                    remarks.append(f"{name}: its clock jumps back, so only the first pass is used")
                    break
                intake.restart_clock()
        elif isinstance(record, Aiding | Sourced) and (len(imu) or not config.imu.enabled):
            aiding += _admitted(record, intake)
        if (intake.now - imu[0] if imu else aiding[-1].t - aiding[0].t if aiding else 0) > LONGEST:
            remarks.append(f"{name}: only its first {LONGEST / 60:.0f} minutes are used")
            break
    flat = {id(each) for each in aiding if type(each) is Fix and math.isnan(each.alt)}
    if len(flat) < sum(type(each) is Fix for each in aiding):
        aiding = [each for each in aiding if id(each) not in flat]
    aiding.sort(key=lambda each: each.t)
    return Log(name, np.reshape(imu, (-1, 7)), frame, aiding, transforms)


def _admitted(record: Any, intake: Intake) -> list[Any]:
    config, source = intake.config, intake.source_of(record).name
    before = intake.inputs[source].accepted
    intake.admit(record)
    if intake.inputs[source].accepted == before:
        return []
    if not getattr(getattr(config, source), "mend_stamps", config.gnss.mend_stamps):
        return [record]
    if isinstance(record, Sourced):
        return [Sourced((mended := quirks.restamped(record.record, intake.now)).t, source, mended)]
    return [quirks.restamped(record, intake.now)]


def read_log(path: Path, request: Request, remarks: list[str]) -> tuple[Log, Values]:
    """Also the parameters that the recording and the command line give."""
    recording, tuning, given = request.open(path)
    robot, values = robot_for(recording, tuning, given)
    if not (robot.config.sources or any(each.type in LAYOUTS[Fix] for each in recording.counts)):
        raise InputError(
            f"{path}: has no GNSS fixes, and tuning needs them, or a source such as a localiser"
        )
    with blaming(path):
        topics, _ = robot.choose(recording.counts, given)
    robot.start(path)
    records = records_of(recording, topics, robot, unwatched)
    log = gathered(path.resolve().name, records, robot.config, remarks)
    remarks += recording.damage
    heard = {robot.estimator.intake.source_of(each).name for each in log.aiding}
    if not heard & {"gnss", *robot.config.sources} or len(log.imu) == 1:
        raise InputError(
            f"{path}: tuning needs fixes or a listed source; see what tandem check lists"
        )
    return log, values
