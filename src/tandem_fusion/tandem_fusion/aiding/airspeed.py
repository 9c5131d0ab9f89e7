"""Airspeed: the speed through the air, with the wind and the sensor's scale estimated.

An aeroplane also flies nearly straight into the air. With both, the wind that was learnt under GNSS
bounds the velocity error without it.
"""

import math

from tandem_core.arrays import Matrix, Quat, Vector
from tandem_core.atmosphere import density_ratio
from tandem_core.geodesy import to_geodetic
from tandem_core.jit import kernel
from tandem_core.records import Airspeed
from tandem_core.rotations import compose, rotate
from tandem_core.vectors import AXES, add_scaled, cross, dot, norm, put, scale, subtract, take
from tandem_fusion.aiding import shared
from tandem_fusion.aiding.common import Epoch, chosen_sigma, locked_out, only
from tandem_fusion.config import AirspeedConfig, FusionConfig
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY, attitude, pair

MAX_SPEED, LOST_SCALE = 400.0, 0.3


def problem(record: Airspeed) -> str:
    return "" if abs(record.speed) < MAX_SPEED else f"the speed is not below {MAX_SPEED:.0f} m/s"


@kernel
def linearise(
    state: Vector, mounting: Quat, measured: float, wind_at: int, scale_at: int
) -> tuple[Vector, Matrix]:
    """Rows for the true airspeed, and for the air's speed along the sensor's y axis."""
    air, gain = subtract(take(state, VELOCITY), pair(state, wind_at)), 1 + float(state[scale_at])
    speed, left = max(norm(air), 1e-3), rotate(compose(attitude(state), mounting), AXES[1])
    innovation, jacobian = blank_rows(2, state)
    innovation[0], innovation[1] = measured - gain * speed, -dot(left, air)
    for i, axis in enumerate((scale(air, gain / speed), left)):
        put(jacobian[i], VELOCITY, axis)
        jacobian[i, wind_at], jacobian[i, wind_at + 1] = -axis[0], -axis[1]
    jacobian[0, scale_at] = speed
    put(jacobian[1], ATTITUDE, cross(left, air))
    return innovation, jacobian


def fuse(nav: Filter, record: Airspeed, epoch: Epoch) -> None:
    source, config, (channel,) = epoch.source, epoch.source.settings, epoch.source.channels
    if record.speed < config.least or not nav.yaw_known:
        return
    height = to_geodetic(epoch.frame, take(nav.state, POSITION))[2]
    true_speed, wind_at = record.speed / math.sqrt(density_ratio(height)), source.at["wind"]
    mounting = epoch.mounting.place(record.frame, config.position, config.rpy)[1]
    if channel not in nav.health or locked_out(nav, epoch, channel):
        # The model is far from linear in a wind that is badly wrong, so start from this reading's.
        ahead = rotate(compose(attitude(nav.state), mounting), AXES[0])
        wind = add_scaled(take(nav.state, VELOCITY), ahead, -true_speed)
        nav.state[wind_at : wind_at + 2] = wind[:2]
        nav.forget(wind_at, (LOST_SCALE * true_speed,) * 2)
    rows = linearise(nav.state, mounting, true_speed, wind_at, source.at["airspeed_scale"])
    noise = chosen_sigma(record.variance, config.noise, config.override_covariance)
    sigma = max(noise, config.noise_floor), config.slip * true_speed
    used = "x" in config.axes, "y" in config.axes
    nav.fuse(channel, epoch.t, *only(used, rows, sigma), config.gate)


def _blocks(settings: AirspeedConfig, config: FusionConfig) -> list[Block]:
    return [
        shared.wind(config),
        Block("airspeed_scale", 1, settings.scale, walk=settings.scale / 300),
    ]


_MEND = "check the pitot tube and its zero, or raise {name}.noise"
_AIR = Channel("airspeed", "Airspeed", ("ahead", "left"), ("m/s",) * 2, mend=_MEND)
KIND = Kind(
    "airspeed",
    Airspeed,
    fuse,
    (_AIR,),
    AirspeedConfig,
    _blocks,
    problem,
    averaged="speed",
    blind=True,
)
