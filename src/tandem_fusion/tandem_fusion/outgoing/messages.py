"""An estimate as the standard messages that the node publishes and a replay can write to a bag."""

from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.frames import Pose
from tandem_core.geodesy import TangentFrame
from tandem_core.records import Odometry, Transform
from tandem_core.rotations import as_matrix
from tandem_fusion.config import FusionConfig
from tandem_ins import published
from tandem_ins.estimate import (
    BODY_VELOCITY,
    ODOM_POSITION,
    Estimate,
)
from tandem_ins.foreign_odom import ForeignOdom
from tandem_ins.increments import WINDOW
from tandem_ins.odom_keeper import THE_MAP
from tandem_ros import encode

GLOBAL, LOCAL, FILTERED_FIX = "odometry/global", "odometry/filtered", "gnss/filtered"
ON_EARTH, EARTH_FRAME = "odometry/earth", "earth"
OUTPUT_TYPES = {GLOBAL: encode.ODOMETRY, LOCAL: encode.ODOMETRY, FILTERED_FIX: encode.NAV_SAT_FIX}
_FULL_COVARIANCE = bytes([encode.COVARIANCE_FULL])


def output_messages(
    estimate: Estimate, stamp: encode.Stamp, config: FusionConfig
) -> Iterator[tuple[str, bytes]]:
    """(topic, data). Until there is a map, there is only the odom frame."""
    frames, base = config.frames, config.output.base_frame or config.frames.base
    opening, numbers = encode.opening(stamp), _numbers(estimate, config).tobytes()
    yield LOCAL, opening + encode.before_doubles((frames.odom, base)) + numbers[published.IN_ODOM]
    if estimate.mapped:
        yield (
            GLOBAL,
            opening + encode.before_doubles((frames.map, base)) + numbers[published.IN_MAP],
        )
    if estimate.located:
        names = encode.before_doubles((frames.base,), "bH")
        yield FILTERED_FIX, opening + names + numbers[published.ON_EARTH] + _FULL_COVARIANCE


def _numbers(estimate: Estimate, config: FusionConfig) -> Matrix:
    imu, output = config.imu, config.output
    rate_variance = imu.gyro_noise**2 * max(output.rate, 1 / WINDOW) + imu.gyro_drift**2
    odom_is_map = THE_MAP in output.odom_follows and estimate.mapped
    values, covariance = (np.array(each, float, order="C") for each in estimate)
    return published.numbers(values, covariance, rate_variance, output.planar, odom_is_map)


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
    return list(_numbers(estimate, config)[0, published.TWIST_SPREAD :].tolist())


def tf_edges(
    estimate: Estimate, config: FusionConfig, foreign: ForeignOdom | None = None
) -> list[Transform]:
    """`foreign` is heeded if it is another node that publishes `odom -> base`."""
    frames, output, edges = config.frames, config.output, []
    values, mapped = np.array(estimate.values, float), output.map_to_odom and estimate.mapped
    if mapped and foreign and not output.odom_to_base:
        theirs = foreign.ours_from_theirs(estimate).inverse().then(estimate.odom_pose)
        values[ODOM_POSITION:BODY_VELOCITY] = *theirs.translation, *theirs.rotation
    map_from_odom, odom_from_base = published.chain(values, output.planar)
    if mapped:
        edges.append(Transform(frames.map, frames.odom, *map_from_odom))
    if output.odom_to_base:
        edges.append(Transform(frames.odom, output.base_frame or frames.base, *odom_from_base))
    return edges
