"""An IMU's own orientation, or any AHRS's: its yaw, and its tilt where no accelerometer gives it.

The yaw is off by an offset. For a compass that is small; for a yaw from any start it is unknown and
wanders. Until the vehicle moves, nothing but the reading tells which. So the hypothesis that agrees
with it takes it for a compass and gets a head start, and its rivals learn an offset.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vector
from tandem_core.geodesy import TangentFrame, rot_frame_from_enu, to_geodetic
from tandem_core.jit import kernel
from tandem_core.records import Orientation
from tandem_core.rotations import (
    compose,
    from_rotvec,
    inverse,
    normalise,
    rotate,
    to_rotvec,
    to_rpy,
    wrap,
)
from tandem_core.vectors import AXES, put, take
from tandem_fusion.aiding.common import WIDE, Epoch, chosen_sigma, only, stated, with_error
from tandem_fusion.config import OrientationConfig
from tandem_ins.bank import HYPOTHESIS_SIGMA, YAW
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, POSITION, attitude

ANGLES = "roll", "pitch", "yaw"
WHITE_SHARE, HEAD_START, FROM_THE_START = 0.4, 20.0, math.radians(1.5)
"""A first yaw as near zero as the last is taken to count from where the IMU was switched on."""
RELATIVE_SHARE = 0.2
"""Of its stated error, what still wanders in a yaw from gyros alone."""
NO_COMPASS = (
    "its yaw is not from east, so it is used as a yaw from any start; check {name}.yaw_offset"
)


class Tie(NamedTuple):
    """How its yaw was tied to ours, and after how many searches for yaw."""

    absolute: bool
    searches: int
    refuted: bool = False


def problem(record: Orientation) -> str:
    unit = abs(math.hypot(*record.rotation) - 1) < 0.05
    return (
        ""
        if unit and record.variance[0] != -1
        else "its orientation is absent, or no unit quaternion"
    )


@kernel
def linearise(
    state: Vector, frame: TangentFrame, mounting: Quat, measured: Quat, at: int
) -> tuple[Vector, Matrix]:
    """Rows about east, north and up. The state `at` is what must be added to its yaw."""
    rot_nav_from_enu = rot_frame_from_enu(frame, to_geodetic(frame, take(state, POSITION)))
    facing = compose(inverse(rot_nav_from_enu), compose(attitude(state), mounting))
    miss = compose(compose(from_rotvec((0.0, 0.0, float(state[at]))), measured), inverse(facing))
    yaw = 2 * math.atan2(miss[2], miss[3])
    tilt = to_rotvec(compose(from_rotvec((0.0, 0.0, -yaw)), miss))
    innovation, jacobian = blank_rows(3, state)
    put(innovation, 0, (tilt[0], tilt[1], wrap(yaw)))
    for i in range(3):
        put(jacobian[i], ATTITUDE, rotate(rot_nav_from_enu, AXES[i]))
    jacobian[2, at] = -1.0
    return innovation, jacobian


def fuse(nav: Filter, record: Orientation, epoch: Epoch) -> None:
    source, config, t = epoch.source, epoch.source.settings, epoch.t
    (channel, tilt), at = source.channels, source.at["orientation_offset"]
    mounting = epoch.mounting.rotation(record.frame, config.rpy)
    model = epoch.frame, mounting, normalise(record.rotation), at
    axes = config.axes or ANGLES[2 * epoch.config.inertial :]
    used = [name in axes and stated(v) for name, v in zip(ANGLES, record.variance, strict=True)]
    tie, before = nav.memory.get(channel, (None, t))
    locked = nav.failing_for(channel) >= config.recovery_time
    if tie is None or tie.searches != nav.searches or locked:
        nav.state[at] = config.yaw_offset
        tie = _tie(nav, epoch, record, tie, float(linearise(nav.state, *model)[0][2]))
    if not tie.absolute:
        nav.loosen({at: config.yaw_drift * math.sqrt(max(t - before, 0.0))})
        if nav.yaw_known and tie.refuted:
            source.say(NO_COMPASS.format(name=source.name))
    nav.memory[channel] = tie, t
    sigma = np.maximum(
        [chosen_sigma(each, config.noise, config.override_covariance) for each in record.variance],
        config.noise_floor,
    )
    sigma[2] *= 1.0 if tie.absolute else RELATIVE_SHARE
    lasting = (sigma * math.sqrt(1 - WHITE_SHARE**2)).tolist()
    rows = with_error(
        linearise(nav.state, *model), nav.state, source.at["orientation_error"], lasting
    )
    white = np.maximum(WHITE_SHARE * sigma, config.noise_floor / 2).tolist()
    if not nav.fuse(channel, t, *only(used, rows, white), config.gate).reason and used[1]:
        nav.credit(tilt, t)


def _tie(nav: Filter, epoch: Epoch, record: Orientation, last: Tie | None, miss: float) -> Tie:
    """`miss` is by how much its yaw, taken for a compass's, exceeds ours."""
    config, at = epoch.source.settings, epoch.source.at["orientation_offset"]
    compass = config.yaw == "absolute"
    if config.yaw == "auto" and last is None:
        compass = abs(to_rpy(normalise(record.rotation))[2]) > FROM_THE_START
    spread = math.sqrt(nav.covariance[YAW, YAW])
    searching = not nav.yaw_known and spread > HYPOTHESIS_SIGMA / 2
    free = not epoch.earth.used and nav.elapsed < 1 and last is None  # our yaw is by definition
    fits = abs(miss) <= (
        HYPOTHESIS_SIGMA if searching else 3 * math.hypot(spread, config.yaw_bias, config.noise)
    )
    if compass and (fits or free or config.yaw == "absolute"):
        if not fits or free:
            nav.turn(miss)
            nav.loosen({YAW: HYPOTHESIS_SIGMA})
            if nav.yaw_known and not free:
                nav.announce_reset(
                    epoch.t, f"yaw turned {math.degrees(miss):.0f}° to {epoch.source.name}"
                )
        nav.prior = HEAD_START * searching
        nav.forget(at, (config.yaw_bias,))
        return Tie(True, nav.searches)
    nav.state[at] -= miss
    nav.forget(at, (WIDE,))
    return Tie(False, nav.searches, compass or bool(last and (last.absolute or last.refuted)))


def _blocks(settings: OrientationConfig, config: object) -> Iterator[Block]:
    yield Block("orientation_offset", 1, 0.0)
    yield Block("orientation_error", 3, 1.0, settings.correlation_time)


_MEND = "check its mounting, keep it away from motors, or raise {name}.noise_floor"
_CHANNELS = (
    Channel("orientation", "Orientation", ("east", "north", "up"), ("rad",) * 3, mend=_MEND),
    Channel("orientation_tilt", "", (), (), (Role.TILT,)),
)
KIND = Kind(
    "orientation", Orientation, fuse, _CHANNELS, OrientationConfig, _blocks, problem, thinned=True
)
