"""Magnetometer: the local field and a hard-iron bias, both estimated.

While yaw is unknown, one reading serves as a compass, trusted as far as `mag.bias` and
`mag.declination_sigma` allow. Once yaw is known the field is learnt, and then holds all three
axes of attitude; it needs no model of the Earth's field.
"""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_core.records import MagneticField
from tandem_core.rotations import rotate, wrap
from tandem_core.vectors import AXES, cross, dot, put, scale, subtract, take
from tandem_fusion.aiding.common import WIDE, Epoch, only
from tandem_fusion.config import MagConfig
from tandem_fusion.fusing.process import MICROTESLA
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, MAG_FIELD, attitude
from tandem_ins.strapdown import manoeuvring

CHANNELS = CHANNEL, COMPASS = "mag", "compass"
WEAKEST, STRONGEST = 1e-6, 1e-3
TYPICAL_HORIZONTAL_FIELD = 25.0  # µT; a biased reading says little about the true one
TIMING_SIGMA = 0.03
# A compass less sure than this cannot tell hypotheses apart, and may well favour a wrong one.
LARGEST_COMPASS_SIGMA = 0.5


def problem(record: MagneticField) -> str:
    if WEAKEST < math.hypot(*record.field) < STRONGEST:
        return ""
    return (
        "the field is far from the Earth's 25e-6 to 65e-6 T; publish tesla, or set mag.accept_gauss"
    )


def calibrated(field: Vec3, config: MagConfig) -> Vec3:
    if config.offset:
        field = subtract(field, (config.offset[0], config.offset[1], config.offset[2]))
    return take(np.reshape(config.matrix, (3, 3)) @ field, 0) if config.matrix else field


@kernel
def linearise(state: Vector, field_body: Vec3, at: int = MAG_FIELD) -> tuple[Vector, Matrix]:
    """One row per body axis, in µT. The bias follows the field, which is `at`."""
    rot, field = attitude(state), take(state, at)
    innovation, jacobian = blank_rows(3, state)
    for i in range(3):
        axis, row = rotate(rot, AXES[i]), jacobian[i]
        innovation[i] = field_body[i] - dot(axis, field) - state[at + 3 + i]
        put(row, ATTITUDE, cross(axis, field))
        put(row, at, axis)
        row[at + 3 + i] = 1.0
    return innovation, jacobian


def fuse(nav: Filter, record: MagneticField, epoch: Epoch) -> None:
    config, (channel, compass) = epoch.source.settings, epoch.source.channels
    at = epoch.source.at["mag_field"]
    if not nav.yaw_known:
        nav.health.pop(channel, None)
        if compass not in nav.health and not _is_no_compass(config, epoch.config):
            _fuse_compass(nav, _field_in_body(record, epoch), epoch)
        return
    field_body = _field_in_body(record, epoch)
    if channel not in nav.health or nav.failing_for(channel) >= epoch.config.gnss.recovery_time:
        put(nav.state, at, _field_in_nav(nav, field_body, epoch))
        nav.forget(at, (WIDE, WIDE, WIDE))
    smear = TIMING_SIGMA * math.hypot(
        *cross(manoeuvring(nav.state, epoch.increment)[0], field_body)
    )
    sigma = math.hypot(config.noise / MICROTESLA, smear)
    used = "x" in config.axes, "y" in config.axes, "z" in config.axes
    rows, sigmas = only(used, linearise(nav.state, field_body, at), [sigma] * 3)
    nav.fuse(channel, epoch.t, rows, sigmas, config.gate)


def _field_in_body(record: MagneticField, epoch: Epoch) -> Vec3:
    config = epoch.source.settings
    rotation = epoch.mounting.rotation(record.frame, config.rpy)
    return scale(rotate(rotation, calibrated(record.field, config)), 1 / MICROTESLA)


def _field_in_nav(nav: Filter, field_body: Vec3, epoch: Epoch) -> Vec3:
    bias = take(nav.state, epoch.source.at["mag_bias"])
    return rotate(attitude(nav.state), subtract(field_body, bias))


def _fuse_compass(nav: Filter, field_body: Vec3, epoch: Epoch) -> None:
    config = epoch.source.settings
    east, north, up = _field_in_nav(nav, field_body, epoch)
    level = max(math.hypot(east, north), 1e-3)
    sigma = _compass_sigma(config, level)
    if sigma < LARGEST_COMPASS_SIGMA:
        jacobian = np.zeros((1, len(nav.state)))
        put(jacobian[0], ATTITUDE, (-east * up / level**2, -north * up / level**2, 1.0))
        innovation = np.array([wrap(math.atan2(east, north) - config.declination)])
        rows, compass = (innovation, jacobian), epoch.source.channels[1]
        nav.fuse(compass, epoch.t, rows, [sigma], math.pi / sigma, scored=True)


def _compass_sigma(config: MagConfig, horizontal_field: float) -> float:
    bias_angle = config.bias / MICROTESLA / min(horizontal_field, TYPICAL_HORIZONTAL_FIELD)
    return math.hypot(bias_angle, config.declination_sigma, 0.02)


def _is_no_compass(settings: MagConfig, config: object) -> bool:
    """The reading that serves as one need not be the first, which may be disturbed."""
    return _compass_sigma(settings, TYPICAL_HORIZONTAL_FIELD) >= LARGEST_COMPASS_SIGMA


def _in_tesla(record: MagneticField, settings: MagConfig) -> MagneticField:
    """mavros 2.12 gives ArduPilot's milligauss times 1000."""
    if not (settings.accept_gauss and (size := math.hypot(*record.field)) > 0.01):
        return record
    return record._replace(field=scale(record.field, 1e-10 if size > 1e4 else 1e-4))


def _blocks(settings: MagConfig, config: object) -> Iterator[Block]:
    walk = settings.bias_drift / MICROTESLA
    yield Block("mag_field", 3, 0.0, walk=walk)
    yield Block("mag_bias", 3, settings.bias / MICROTESLA, walk=walk)


_MEND = "move the magnetometer away from motors and cables, or check {name}.rpy"
_FIELD = Channel(CHANNEL, "Magnetometer", ("x", "y", "z"), ("µT",) * 3, mend=_MEND)
_CHANNELS = _FIELD, Channel(COMPASS, "Compass", (), ())
KIND = Kind(
    "mag",
    MagneticField,
    fuse,
    _CHANNELS,
    MagConfig,
    _blocks,
    problem,
    _in_tesla,
    averaged="field",
    blind=_is_no_compass,
)
