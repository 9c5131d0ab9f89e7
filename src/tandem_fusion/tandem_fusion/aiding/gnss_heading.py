"""Dual-antenna heading: the yaw of a baseline fixed in the body."""

import math

from tandem_core import ned
from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import TangentFrame, rot_frame_from_enu, to_geodetic
from tandem_core.jit import kernel
from tandem_core.records import Heading
from tandem_core.rotations import rotate, unrotate, wrap
from tandem_core.vectors import dot, put, take
from tandem_fusion.aiding.common import Epoch, chosen_sigma
from tandem_fusion.config import HeadingConfig
from tandem_ins.filter import Filter
from tandem_ins.kinds import Channel, Kind, Role
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, attitude
from tandem_ins.strapdown import body_rate

CHANNEL = "gnss_heading"
CHANNELS = (CHANNEL,)
# Nearer the vertical than 30 degrees, a baseline has little yaw to speak of.
STEEPEST_SLOPE = math.sqrt(3)


def problem(record: Heading) -> str:
    return "" if math.isfinite(record.yaw) else "the orientation is absent or not a unit quaternion"


@kernel
def linearise(
    state: Vector, increment: Vector, frame: TangentFrame, baseline_yaw: float, yaw: float
) -> tuple[Vector, Matrix]:
    rot = attitude(state)
    rot_nav_from_enu = rot_frame_from_enu(frame, to_geodetic(frame, take(state, POSITION)))
    baseline = rotate(rot, (math.cos(baseline_yaw), math.sin(baseline_yaw), 0.0))
    east, north, up = unrotate(rot_nav_from_enu, baseline)
    level = max(east * east + north * north, 1e-12)
    gradient = rotate(rot_nav_from_enu, (-east * up / level, -north * up / level, 1.0))
    yaw_rate = dot(gradient, rotate(rot, body_rate(state, increment)))
    innovation, jacobian = blank_rows(1, state)
    innovation[0] = wrap(yaw - math.atan2(north, east) - yaw_rate * state[LATENCY])
    put(jacobian[0], ATTITUDE, gradient)
    jacobian[0, LATENCY] = yaw_rate
    return innovation, jacobian


def fuse(nav: Filter, record: Heading, epoch: Epoch) -> None:
    config, (channel,) = epoch.source.settings, epoch.source.channels
    patience = epoch.config.gnss.recovery_time
    rows = linearise(nav.state, epoch.increment, epoch.frame, config.baseline_yaw, record.yaw)
    if math.hypot(rows[1][0, ATTITUDE], rows[1][0, ATTITUDE + 1]) > STEEPEST_SLOPE:
        return
    if nav.failing_for(channel) >= patience < nav.unheld_for(epoch.t, Role.NORTH, besides=channel):
        nav.loosen({ATTITUDE + 2: math.pi})
        nav.announce_reset(epoch.t, f"yaw turned {math.degrees(rows[0][0]):.0f}° to the heading")
    sigma = chosen_sigma(record.variance, config.noise, config.override_covariance)
    nav.fuse(channel, epoch.t, rows, [max(sigma, config.noise_floor)], config.gate, scored=True)


def _from_east(record: Heading, settings: HeadingConfig) -> Heading:
    record = record._replace(yaw=-record.yaw) if settings.negated else record
    bearing = settings.compass and math.isfinite(record.yaw)
    return record._replace(yaw=ned.yaw(record.yaw)) if bearing else record


_MEND = "check {name}.baseline_yaw, and that yaw is zero at east"
_YAW = Channel(CHANNEL, "Dual-antenna heading", ("yaw",), ("rad",), (Role.NORTH,), _MEND)
KIND = Kind("heading", Heading, fuse, (_YAW,), HeadingConfig, problem=problem, prepare=_from_east)
