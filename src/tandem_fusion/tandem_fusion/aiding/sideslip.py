"""No sideslip: a wheeled vehicle moves along its own x axis.

Estimated with it: how that axis is turned in the IMU's, how the body pitches on its suspension
under acceleration, and where along x the axle lies that does not slide in a turn.
"""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_fusion.aiding import standstill
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.aiding.kinematics import body_velocity, speed_along
from tandem_fusion.filter import Filter
from tandem_fusion.increments import MEAN_FORCE, MEAN_RATE
from tandem_fusion.states import AXLE_OFFSET, MISALIGNMENT, SQUAT, VELOCITY
from tandem_fusion.strapdown import body_rate

CHANNEL = "sideslip"
# The model is linearised about the velocity, so that has to be roughly known.
LARGEST_SPEED_SIGMA = 2.0
SLIP_PER_ACCELERATION = 0.03  # m/s of sigma per m/s² in a turn


@kernel
def linearise(state: Vector, increment: Vector, base_arm: Vec3) -> tuple[Vector, Matrix]:
    """Rows for the speed to the left and the speed up, both of which should be zero."""
    innovation, jacobian = np.empty(2), np.zeros((2, len(state)))
    arm = base_arm[0] - float(state[AXLE_OFFSET]), base_arm[1], base_arm[2]
    forward_speed, forward_force = body_velocity(state, increment, arm)[0], increment[MEAN_FORCE]
    rate = body_rate(state, increment)

    left = -float(state[MISALIGNMENT + 1]), 1.0, 0.0
    innovation[0] = -speed_along(state, increment, arm, left, jacobian[0])
    jacobian[0, MISALIGNMENT + 1] = -forward_speed
    jacobian[0, AXLE_OFFSET] = -rate[2]

    up = float(state[MISALIGNMENT] + state[SQUAT] * forward_force), 0.0, 1.0
    innovation[1] = -speed_along(state, increment, arm, up, jacobian[1])
    jacobian[1, MISALIGNMENT] = forward_speed
    jacobian[1, SQUAT] = forward_speed * forward_force
    jacobian[1, AXLE_OFFSET] = rate[1]
    return innovation, jacobian


def fuse(nav: Filter, tick: standstill.Tick, epoch: Epoch) -> None:
    config = epoch.config.sideslip
    if standstill.at_rest(nav, epoch.t) or not epoch.mounting.forward_axis_known:
        return
    if CHANNEL not in nav.health and nav.covariance[VELOCITY, VELOCITY] > LARGEST_SPEED_SIGMA**2:
        return
    speed = math.hypot(nav.state[VELOCITY], nav.state[VELOCITY + 1])
    cornering = SLIP_PER_ACCELERATION * speed * epoch.increment[MEAN_RATE + 2]
    sigma = math.hypot(config.lateral_noise, cornering), config.vertical_noise
    rows = linearise(nav.state, epoch.increment, epoch.mounting.base_arm)
    nav.fuse(CHANNEL, epoch.t, rows, sigma, config.gate, scored=True)
    # Only the misfit may count, or a hypothesis that is at rest would fall behind one that is not.
    nav.score += math.log(sigma[0] * sigma[1])
