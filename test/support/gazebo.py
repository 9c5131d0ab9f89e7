"""The shipped worlds, models and bridge settings; and messages as the bridge sends them."""

from pathlib import Path

import numpy as np
import yaml
from rosbags.interfaces import Nodetype

from support.bags import JAZZY
from tandem_core import planar
from tandem_core.geodesy import tangent_frame, to_geodetic
from tandem_core.records import Fix, Imu, Joints, Odometry, Range, Scan, Transform, Transforms
from tandem_core.rotations import IDENTITY, from_rpy, rotate
from tandem_gazebo.world import sdf
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_ros.system import read_system
from tandem_sim.tethered.apron import Apron
from tandem_sim.tethered.config import make_config
from tandem_sim.tethered.mission import Mission
from tandem_sim.tethered.truth import RATE

SHARE = Path(__file__).parents[2] / "src/tandem_gazebo"
SYSTEMS = {"apron": "gazebo_mission", "harbour": "gazebo_drone"}


def world(name):
    return sdf.read(SHARE / f"worlds/{name}.sdf", "world")


def model(name):
    return sdf.read(SHARE / f"models/tandem_{name}/model.sdf", "model")


def models_in(name):
    return list(sdf.models(world(name), [SHARE / "models"]))


def bridged(name):
    return yaml.safe_load((SHARE / f"bridge/{name}.yaml").read_text())


def system(repository, name):
    return read_system(repository / f"config/systems/{SYSTEMS[name]}.yaml")


def _build(message_type, **fields):
    """A message whose other fields are as ROS leaves them."""

    def default(kind, detail):
        if kind == Nodetype.NAME:
            return _build(detail)
        if kind == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        return np.zeros(
            detail[1] if kind == Nodetype.ARRAY else 0, detail[0][1][0].replace("string", "O")
        )

    rest = JAZZY.fielddefs[message_type][1]
    return JAZZY.types[message_type](
        **{name: fields[name] if name in fields else default(*kind) for name, kind in rest}
    )


def _serialised(kind, t, frame, **fields):
    sec, nanosec = stamp_of(t)
    stamp = _build("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    header, kind = (
        _build("std_msgs/msg/Header", stamp=stamp, frame_id=frame),
        f"sensor_msgs/msg/{kind}",
    )
    return kind, bytes(JAZZY.serialize_cdr(_build(kind, header=header, **fields), kind))


def _scan(t, frame, ranges, first, step):
    ranges = np.array(ranges, "f4")
    limits = {"range_min": 0.05, "range_max": 40.0, "intensities": np.zeros_like(ranges)}
    return _serialised(
        "LaserScan", t, frame, ranges=ranges, angle_min=first, angle_increment=step, **limits
    )


def _fix(t, frame, place):
    """Field fault 20: status 0, no service, and no covariance."""
    lat, lon, alt = place
    return _serialised("NavSatFix", t, frame, latitude=lat, longitude=lon, altitude=alt)


def as_the_bridge_sends(duration):
    """(time, topic, type, bytes) of the built-in simulator's mission, in Gazebo's manner.

    Time starts at zero, a scan takes none, there is no GNSS velocity, and the truth is in `world`.
    """
    world = {"duration": duration, "gnss.error": 0, "gnss.multipath": 0, "rover.drive_rate": 0}
    mission = Mission(make_config(world))
    stand, random = mission.config.stand, np.random.default_rng(0)
    apron = Apron(mission.config.aircraft, random, people=0, chocks=False)
    frame, to_enu = tangent_frame(stand.position), from_rpy(0, 0, stand.yaw)
    for _, topic, record in mission.arrivals():
        t = record.t - mission.config.start_time
        match record:
            case Fix():
                yield t, topic, *_fix(t, record.frame, record[2:5])
            case Range():
                beams = [np.inf, record.distance, 0.05]
                yield t, topic, *_scan(t, record.frame, beams, -0.09, 0.09)
            case Scan():
                x, y, yaw = planar.then(mission.truth.rover[round(t * RATE), :3], (0.9, 0, 0))
                angles = (
                    yaw + record.first_angle + record.angle_step * np.arange(len(record.ranges))
                )
                ranges = random.normal(
                    apron.ranges(t, np.tile((x, y), (len(angles), 1)), angles), 0.02
                )
                yield t, topic, *_scan(t, record.frame, ranges, *record[2:4])
            case Transforms():
                edges = *record.transforms, Transform("aircraft", "world", (0, 0, 0), IDENTITY)
                yield t, topic, encode.TF, encode.transforms((0, 0), edges)
            case Odometry():
                yield t, topic, encode.ODOMETRY, encode.encode(record._replace(t=t, frame="world"))
            case Imu() | Joints():
                record = record._replace(t=t, frame=record.frame * isinstance(record, Imu))
                yield t, topic, encode.message_type(type(record)), encode.encode(record)
        if topic == "/drone/ground_truth":
            place = to_geodetic(frame, rotate(to_enu, record.position))
            yield t, topic + "/fix", *_fix(t, record.child, place)
            pascals = 101325 * (1 - 2.25577e-5 * place[2]) ** 5.25588 + random.normal(0, 3)
            reading = {"fluid_pressure": pascals, "variance": 3**0.5}
            yield (
                t,
                "/drone/baro/pressure",
                *_serialised("FluidPressure", t, record.child, **reading),
            )
