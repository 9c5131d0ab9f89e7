"""An estimate as the standard messages that the node publishes and a replay can write to a bag."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.frames import Pose
from tandem_core.geodesy import TangentFrame
from tandem_core.records import Odometry, Transform
from tandem_core.rotations import as_matrix
from tandem_fusion.config import FusionConfig
from tandem_ins.estimate import ODOM_DRIFT, Estimate
from tandem_ins.foreign_odom import ForeignOdom
from tandem_ins.increments import WINDOW
from tandem_ins.odom_keeper import THE_MAP
from tandem_ros import encode

GLOBAL, LOCAL, FILTERED_FIX = "odometry/global", "odometry/filtered", "gnss/filtered"
ON_EARTH, EARTH_FRAME = "odometry/earth", "earth"
OUTPUT_TYPES = {GLOBAL: encode.ODOMETRY, LOCAL: encode.ODOMETRY, FILTERED_FIX: encode.NAV_SAT_FIX}


def output_messages(
    estimate: Estimate, stamp: encode.Stamp, config: FusionConfig
) -> Iterator[tuple[str, bytes]]:
    """(topic, data). Until there is a map, there is only the odom frame."""
    frames, imu, covariance = config.frames, config.imu, estimate.covariance
    twist = *estimate.velocity_body, *estimate.rate_body
    spread = twist_covariance(estimate, config)
    distance, duration = estimate.values[ODOM_DRIFT : ODOM_DRIFT + 2].tolist()
    tilt = max(covariance[3, 3], covariance[4, 4])
    yaw = min(imu.gyro_drift * duration, math.pi) ** 2
    drift = _diagonal(*[distance**2] * 3, tilt, tilt, yaw)
    base, in_map = config.output.base_frame or frames.base, covariance[:6, :6].ravel().tolist()
    names = frames.odom, base
    drift = in_map if estimate.mapped and THE_MAP in config.output.odom_follows else drift
    yield (
        LOCAL,
        encode.odometry(stamp, names, _shown(estimate.odom_pose, config), drift, twist, spread),
    )
    if estimate.mapped:
        names = frames.map, base
        yield (
            GLOBAL,
            encode.odometry(stamp, names, _shown(estimate.map_pose, config), in_map, twist, spread),
        )
    if estimate.located:
        enu = covariance[9:, 9:].ravel().tolist()
        yield FILTERED_FIX, encode.nav_sat_fix(stamp, frames.base, 0, estimate.geodetic, enu)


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
    imu, bandwidth = config.imu, max(config.output.rate, 1 / WINDOW)
    matrix = _diagonal(0.0, 0.0, 0.0, *[imu.gyro_noise**2 * bandwidth + imu.gyro_drift**2] * 3)
    for row in range(3):
        matrix[6 * row : 6 * row + 3] = estimate.covariance[6 + row, 6:9].tolist()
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
