"""Wheel speed: the forward speed of the base, with a scale error."""

import numpy as np

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_core.records import WheelSpeed
from tandem_core.status import Verdict
from tandem_fusion.aiding import gnss_position
from tandem_fusion.aiding.common import Epoch, chosen_sigma
from tandem_fusion.aiding.kinematics import speed_along
from tandem_fusion.filter import Filter
from tandem_fusion.states import VELOCITY, WHEEL_SCALE

CHANNEL = "wheel"
CHANNELS = (CHANNEL,)
MAX_SPEED = 200.0


def problem(record: WheelSpeed) -> str:
    return "" if abs(record.speed) < MAX_SPEED else f"the speed is not below {MAX_SPEED:.0f} m/s"


@kernel
def linearise(
    state: Vector, increment: Vector, arm: Vec3, measured: float
) -> tuple[Vector, Matrix]:
    innovation, jacobian = np.empty(1), np.zeros((1, len(state)))
    gain = 1 + float(state[WHEEL_SCALE])
    reading = speed_along(state, increment, arm, (gain, 0.0, 0.0), jacobian[0])
    jacobian[0, WHEEL_SCALE] = reading / gain
    innovation[0] = measured - reading
    return innovation, jacobian


def fuse(nav: Filter, record: WheelSpeed, epoch: Epoch) -> None:
    config, t = epoch.config.wheel, epoch.t
    nav.memory[CHANNEL] = t, record.speed
    if epoch.mounting.guessed:
        nav.verdicts.append(
            Verdict(t, CHANNEL, (), (), 0.0, "needs the IMU's mounting: set imu.rpy")
        )
        return
    patience = epoch.config.gnss.recovery_time
    alone = not nav.fused_since(gnss_position.HORIZONTAL, t - patience)
    rows = linearise(nav.state, epoch.increment, epoch.mounting.arm(record.frame), record.speed)
    if alone and nav.failing_for(CHANNEL) >= patience:
        nav.forget(VELOCITY, (abs(rows[0][0]),) * 2)
        nav.announce_reset(t, f"speed moved {rows[0][0]:.1f} m/s to the wheels'")
    sigma = chosen_sigma(record.variance, config.noise, config.override_covariance)
    nav.fuse(CHANNEL, t, rows, [max(sigma, config.noise_floor)], config.gate, scored=True)
