"""No sideslip: a wheeled vehicle moves along its own x axis.

Estimated with it: how that axis is turned in the IMU's, how the body pitches on its suspension
under acceleration, and where along x the axle lies that does not slide in a turn.
"""

import math
from collections.abc import Iterator

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_fusion.aiding import shared, standstill, wheel_speed
from tandem_fusion.aiding.common import Epoch, only
from tandem_fusion.aiding.misfit import add_misfit
from tandem_fusion.config import FusionConfig, SideslipConfig
from tandem_ins.assumptions import fuse_assumed
from tandem_ins.filter import Filter
from tandem_ins.increments import MEAN_FORCE, MEAN_RATE
from tandem_ins.kinds import Block, Channel, Kind
from tandem_ins.kinematics import blank_rows, body_velocity, speed_along
from tandem_ins.states import MISALIGNMENT, SQUAT, VELOCITY
from tandem_ins.strapdown import body_rate

CHANNEL = "sideslip"
MISFIT_SHARE, WHITE_SHARE, MISFIT_TIME = 0.4, 0.8, 0.5
"""Of the configured sigmas: a first guess at what lasts for so many seconds, and the rest."""
# The model is linearised about the velocity, so that has to be roughly known.
LARGEST_SPEED_SIGMA = 2.0
SLIP_PER_ACCELERATION = 0.03  # m/s of sigma per m/s² in a turn


@kernel
def linearise(
    state: Vector, increment: Vector, base_arm: Vec3, at: int = MISALIGNMENT, squat_at: int = SQUAT
) -> tuple[Vector, Matrix]:
    """Rows for the speed to the left and the speed up, both of which should be zero.

    The axle's offset is the state after the squat.
    """
    innovation, jacobian = blank_rows(2, state)
    arm = base_arm[0] - float(state[squat_at + 1]), base_arm[1], base_arm[2]
    forward_speed, forward_force = body_velocity(state, increment, arm)[0], increment[MEAN_FORCE]
    rate = body_rate(state, increment)

    left = -float(state[at + 1]), 1.0, 0.0
    innovation[0] = -speed_along(state, increment, arm, left, jacobian[0])
    jacobian[0, at + 1] = -forward_speed
    jacobian[0, squat_at + 1] = -rate[2]

    up = float(state[at] + state[squat_at] * forward_force), 0.0, 1.0
    innovation[1] = -speed_along(state, increment, arm, up, jacobian[1])
    jacobian[1, at] = forward_speed
    jacobian[1, squat_at] = forward_speed * forward_force
    jacobian[1, squat_at + 1] = rate[1]
    return innovation, jacobian


def fuse(nav: Filter, tick: standstill.Tick, epoch: Epoch) -> None:
    config = epoch.config.sideslip
    if standstill.at_rest(nav, epoch.t) or not epoch.mounting.forward_axis_known:
        return
    if CHANNEL not in nav.health and nav.covariance[VELOCITY, VELOCITY] > LARGEST_SPEED_SIGMA**2:
        return
    speed = math.hypot(nav.state.item(VELOCITY), nav.state.item(VELOCITY + 1))
    cornering = SLIP_PER_ACCELERATION * speed * epoch.increment.item(MEAN_RATE + 2)
    left, up = math.hypot(config.lateral_noise, cornering), config.vertical_noise
    at = epoch.source.at["misalignment"], epoch.source.at["squat"]
    misfit_at = epoch.source.claim(nav, "sideslip_misfit")
    rows = linearise(nav.state, epoch.increment, epoch.mounting.base_arm, *at)
    add_misfit(nav, epoch, misfit_at, rows, (MISFIT_SHARE * left, MISFIT_SHARE * up))
    told = epoch.t - nav.memory.get(wheel_speed.SIDEWAYS_AT, -math.inf) < wheel_speed.STALE_AFTER
    rows, noise = only((not told, True), rows, (WHITE_SHARE * left, WHITE_SHARE * up))
    fuse_assumed(nav, CHANNEL, epoch.t, rows, noise, config.gate)
    # Only the misfit may count, or a hypothesis that is at rest would fall behind one that is not.
    nav.score += math.log(noise[0] * noise[1])


def _blocks(settings: SideslipConfig, config: FusionConfig) -> Iterator[Block]:
    yield shared.misalignment(config)
    yield Block("sideslip_misfit", 2, 1.0, MISFIT_TIME, on_demand=True)
    yield Block("squat", 1, settings.squat)
    yield Block("axle_offset", 1, settings.axle_offset)


_MEND = "check imu.rpy; if the vehicle can move sideways, set sideslip.enabled to false"
_SPEED = Channel(CHANNEL, "No sideslip", ("left", "up"), ("m/s",) * 2, mend=_MEND)
KIND = Kind("sideslip", standstill.Tick, fuse, (_SPEED,), states=_blocks, blind=True)
