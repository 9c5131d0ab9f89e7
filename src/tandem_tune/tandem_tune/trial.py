"""One run of the filter over a log, keeping what the fits need."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.geodesy import to_local
from tandem_core.parameter_files import Values
from tandem_core.records import Fix, MagneticField
from tandem_core.rotations import rotate, to_rpy
from tandem_core.status import Verdict
from tandem_core.vectors import add, add_scaled, subtract
from tandem_fusion.aiding.common import sigma_enu
from tandem_fusion.config import make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.incoming.startup import LEVELLING_TIME
from tandem_fusion.listener import Listener
from tandem_ins.estimate import Estimate
from tandem_replay.fusion.withholding import from_receiver
from tandem_replay.workers import Workers
from tandem_tune.log import Log

QUICK = {"output.rate": 10.0, "gnss.mend_stamps": False, "history": 2.0, "start.position": ()}
SETTLING = 5.0
WITHHELD, WITHHELD_HEIGHT, WITHHELD_PERIOD = "withheld", "withheld_height", 0.45
"""The channels that have the misses of withheld fixes, at most one in so many seconds."""


class Trial(NamedTuple):
    """Attributes:
    innovations: by channel, rows of t, then the innovations, then their sigmas.
    delays: by channel, what was taken from the stamps.
    track: at 10 Hz once the yaw is known: t, the quaternion, and the velocity in the body.
    state, sigmas: the filter's last.
    mounting: the IMU's rotation in the base frame, and the antenna's place.
    compass: the magnetometer's rotation in it.
    placed: whether parameters or TF gave that rotation.
    listed: the channels of the listed sources.
    """

    innovations: dict[str, Matrix]
    delays: dict[str, float]
    track: Matrix
    state: Vector
    sigmas: Vector
    mounting: tuple[Quat, Vec3]
    compass: Quat
    placed: bool
    resets: int
    listed: tuple[str, ...] = ()


Runner = Callable[[Sequence[Values]], list[list[Trial]]]
"""For each set of parameters, a trial on each log."""


class _Collector(Listener):
    def __init__(self, fixes: list[Fix]) -> None:
        self.innovations = defaultdict[str, list[tuple[float, ...]]](list)
        self.track: list[tuple[float, ...]] = []
        self.state = self.sigmas = np.zeros(0)
        self._fixes = fixes[::-1]
        self.estimator: Estimator

    def on_verdict(self, verdict: Verdict) -> None:
        if verdict.innovation:
            row = verdict.t, *verdict.innovation, *verdict.sigma
            self.innovations[verdict.channel].append(row)

    def on_states(self, t: float, state: Vector, covariance: Matrix) -> None:
        self.state, self.sigmas = state.copy(), np.sqrt(np.abs(covariance.diagonal()))

    def on_estimate(self, estimate: Estimate) -> None:
        estimator, fixes = self.estimator, self._fixes
        if not (estimate.located and estimator.mounting and (the_map := estimator.map_frame)):
            return
        (position, rotation), gnss = estimate.map_pose, estimator.config.gnss
        if estimate.yaw_known:
            self.track.append((estimate.t, *rotation, *estimate.velocity_body))
        while fixes and (ahead := fixes[-1].t - gnss.delay - estimate.t) < 0.05:
            fix = fixes.pop()
            if ahead > -0.2:
                arm = _antenna(estimator.mounting, fix.frame, gnss.position)
                antenna = add(position, rotate(rotation, arm))
                antenna = add_scaled(antenna, estimate.velocity_map, ahead)
                measured = to_local(the_map, (fix.lat, fix.lon, fix.alt))
                sigmas = map(math.hypot, estimate.sigma_enu[:2], sigma_enu(fix, gnss))
                east, north, up = subtract(measured, antenna)
                self.innovations[WITHHELD].append((fix.t, east, north, *sigmas))
                self.innovations[WITHHELD_HEIGHT].append((fix.t, up))


def _antenna(mounting: Mounting, frame: str, given: tuple[float, ...]) -> Vec3:
    return add(mounting.arm(frame, given), mounting.imu.translation)


def as_gathered(values: Values) -> Values:
    """The parameters under which a `Log` is run."""
    mended = {name: False for name in values if name.endswith(".mend_stamps")}
    in_si = {"imu.gyro_unit": "rad/s", "imu.accel_unit": "m/s2", "imu.accel_negated": False}
    return values | mended | QUICK | in_si


def run(log: Log, values: Values, outages: Vector) -> Trial:
    """`outages` has the start and the end of each time in which GNSS is withheld."""
    hidden = outages.searchsorted([each.t for each in log.aiding], side="right") % 2
    kept, fixes, due = [], [], -math.inf
    for record, withheld in zip(log.aiding, hidden.tolist(), strict=True):
        if not (withheld and from_receiver(record)):
            kept.append(record)
        elif isinstance(record, Fix) and record.t >= due:
            fixes.append(record)
            due = record.t + WITHHELD_PERIOD
    seen, config = _Collector(fixes), make_config(as_gathered(values) | {"start.rpy": log.start})
    estimator = seen.estimator = Estimator(config, seen)
    estimator.expect(*["imu"] * bool(len(log.imu)), *["gnss"] * bool(log.of_kind(Fix)))
    for each in log._replace(aiding=kept).records():
        estimator.push(each)
    mounting, sensors = estimator.mounting, estimator.suite.sensors
    antenna = next((each.frame for each in log.of_kind(Fix)), "")
    compass = next((each.frame for each in log.of_kind(MagneticField)), "")
    if not (mounting and len(seen.state)):
        raise InputError(f"{log.name}: the filter does not start, since {estimator.waiting_for}")
    placed = estimator.tree.lookup(config.frames.base, log.imu_frame)
    return Trial(
        {channel: np.array(rows) for channel, rows in seen.innovations.items()},
        {name: getattr(config, each.name).delay for each in sensors for name in each.channels},
        np.reshape(seen.track, (-1, 8)),
        seen.state,
        seen.sigmas,
        (mounting.imu.rotation, _antenna(mounting, antenna, config.gnss.position)),
        mounting.rotation(compass, config.mag.rpy),
        bool(config.imu.rpy) or placed not in (None, Pose()),
        estimator.reset_count,
        tuple(name for each in sensors if each.name in config.sources for name in each.channels),
    )


def oriented(log: Log, trial: Trial) -> Log:
    """From where `trial` had settled on a yaw. The search for one is slow, and spoils gradients."""
    (first, end), track = log.span, trial.track
    if len(track) < 2 or track[0, 0] > (first + end) / 2:
        return log
    start = next((each.t for each in log.of_kind(Fix) if each.t > track[0, 0] + SETTLING), end)
    attitude = track[min(track[:, 0].searchsorted(start), len(track) - 1), 1:5]
    rest = log.between(start - LEVELLING_TIME - 0.1, end)
    return rest._replace(start=to_rpy(tuple(attitude.tolist()))) if end - start > SETTLING else log


def runner(pool: Workers, logs: Sequence[Log], outages: Sequence[Vector]) -> Runner:
    shared = {id(log): pool.share(log) for log in {id(log): log for log in logs}.values()}

    def run_each(settings: Sequence[Values]) -> list[list[Trial]]:
        cases = list(zip(logs, outages, strict=True))
        jobs = [(shared[id(log)], each, gaps) for each in settings for log, gaps in cases]
        results = pool.imap(run, *zip(*jobs, strict=True))
        return [list(itertools.islice(results, len(logs))) for _ in settings]

    return run_each
