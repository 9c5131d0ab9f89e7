"""An estimate as the standard messages that the node publishes and a replay can write to a bag."""

import math
import operator
from collections.abc import Iterator

import numpy as np

from tandem_core.frames import Pose
from tandem_core.geodesy import TangentFrame
from tandem_core.records import Odometry, Transform
from tandem_core.rotations import as_matrix
from tandem_fusion.config import FusionConfig
from tandem_ins.estimate import BODY_VELOCITY, GEODETIC, ODOM_DRIFT, Estimate
from tandem_ins.foreign_odom import ForeignOdom
from tandem_ins.increments import WINDOW
from tandem_ins.odom_keeper import THE_MAP
from tandem_ros import encode

GLOBAL, LOCAL, FILTERED_FIX = "odometry/global", "odometry/filtered", "gnss/filtered"
ON_EARTH, EARTH_FRAME = "odometry/earth", "earth"
OUTPUT_TYPES = {GLOBAL: encode.ODOMETRY, LOCAL: encode.ODOMETRY, FILTERED_FIX: encode.NAV_SAT_FIX}
_IN_MAP, _ON_EARTH = (
    operator.itemgetter(*(12 * row + column for row in block for column in block))
    for block in (range(6), range(9, 12))
)
"""Blocks of an estimate's flattened covariance. Lists are quicker than arrays this small."""


def output_messages(
    estimate: Estimate, stamp: encode.Stamp, config: FusionConfig
) -> Iterator[tuple[str, bytes]]:
    """(topic, data). Until there is a map, there is only the odom frame."""
    frames, output = config.frames, config.output
    values, covariance = estimate.values.tolist(), estimate.covariance.ravel().tolist()
    twist, spread = values[BODY_VELOCITY:ODOM_DRIFT], _twist_covariance(covariance, config)
    distance, duration = values[ODOM_DRIFT:]
    base, in_map, mapped = output.base_frame or frames.base, _IN_MAP(covariance), estimate.mapped
    drift = in_map
    if not (mapped and THE_MAP in output.odom_follows):
        tilt, yaw = max(in_map[21], in_map[28]), min(config.imu.gyro_drift * duration, math.pi) ** 2
        drift = _diagonal(*[distance**2] * 3, tilt, tilt, yaw)
    pose = _shown(estimate.odom_pose, config)
    yield LOCAL, encode.odometry(stamp, (frames.odom, base), pose, drift, twist, spread)
    if mapped:
        pose = _shown(estimate.map_pose, config)
        yield GLOBAL, encode.odometry(stamp, (frames.map, base), pose, in_map, twist, spread)
    if estimate.located:
        place = values[GEODETIC : GEODETIC + 3]
        yield FILTERED_FIX, encode.nav_sat_fix(stamp, frames.base, 0, place, _ON_EARTH(covariance))


def map_odometry(estimate: Estimate, config: FusionConfig) -> Odometry:
    return Odometry(
        estimate.t,
        config.frames.map,
        config.output.base_frame or config.frames.base,
        *estimate.map_pose,
        estimate.covariance[:6, :6],
        (*estimate.velocity_body, *estimate.rate_body),
        np.reshape(twist_covariance(estimate, config), (6, 6)),
    )


def earth_odometry(estimate: Estimate, the_map: TangentFrame, config: FusionConfig) -> Odometry:
    """In the Earth-fixed frame of REP 105, which a robot with another datum can use too."""
    axes, in_map = np.kron(np.eye(2), as_matrix(the_map[1])), map_odometry(estimate, config)
    position, rotation = Pose(*the_map).then(estimate.map_pose)
    covariance = axes @ in_map.covariance @ axes.T
    return in_map._replace(
        frame=EARTH_FRAME, position=position, rotation=rotation, covariance=covariance
    )


def topic_names(config: FusionConfig) -> dict[str, str]:
    """What the parameters call the topics of OUTPUT_TYPES."""
    output = config.output
    return {GLOBAL: output.global_topic, LOCAL: output.local_topic, FILTERED_FIX: output.fix_topic}


def twist_covariance(estimate: Estimate, config: FusionConfig) -> list[float]:
    """36 values, row by row."""
    return _twist_covariance(estimate.covariance.ravel().tolist(), config)


def _twist_covariance(covariance: list[float], config: FusionConfig) -> list[float]:
    imu, bandwidth = config.imu, max(config.output.rate, 1 / WINDOW)
    matrix = _diagonal(0.0, 0.0, 0.0, *[imu.gyro_noise**2 * bandwidth + imu.gyro_drift**2] * 3)
    for row in range(3):
        start = 12 * (6 + row) + 6
        matrix[6 * row : 6 * row + 3] = covariance[start : start + 3]
    return matrix


def tf_edges(
    estimate: Estimate, config: FusionConfig, foreign: ForeignOdom | None = None
) -> list[Transform]:
    """`foreign` is heeded if it is another node that publishes `odom -> base`."""
    frames, edges, odom_pose = config.frames, [], estimate.odom_pose
    if config.output.map_to_odom and estimate.mapped:
        if foreign and not config.output.odom_to_base:
            odom_pose = foreign.ours_from_theirs(estimate).inverse().then(odom_pose)
        map_from_odom = _shown(estimate.map_pose, config).then(_shown(odom_pose, config).inverse())
        edges.append(Transform(frames.map, frames.odom, *map_from_odom))
    if config.output.odom_to_base:
        base = config.output.base_frame or frames.base
        edges.append(Transform(frames.odom, base, *_shown(odom_pose, config)))
    return edges


def _shown(pose: Pose, config: FusionConfig) -> Pose:
    """Nav2's costmaps keep obstacles by their height in the map, which a hill would spoil."""
    if not config.output.planar:
        return pose
    return Pose((*pose.translation[:2], 0.0), pose.rotation).level()


def _diagonal(*variances: float) -> list[float]:
    matrix = [0.0] * 36
    matrix[::7] = variances
    return matrix
