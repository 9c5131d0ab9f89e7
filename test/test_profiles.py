"""Each third-party profile, with messages shaped as that driver publishes them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import QuaternionStamped, TwistStamped, TwistWithCovarianceStamped, Vector3
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import FluidPressure, Imu, MagneticField, NavSatFix

from support.live import RELIABLE, live_robot, position, stamp
from support.stories import RTK, START, simulate
from tandem_core import records
from tandem_fusion.node import FusionNode
from tandem_logs.bags.writer import BagWriter
from tandem_replay.run_folder import RunFolder
from tandem_ros.cdr import stamp_of
from tandem_ros.profiles import combined
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
YAW = 2.5
MOTION = Motion(6, forward=((0, 8),), yaw=((0, YAW),))
SENSORS = RTK | {"imu.rate": 25, "baro.rate": 5, "mag.rate": 5, "heading.rate": 5}
# A calibrated magnetometer gives the yaw that a straight run cannot.
SETTINGS = {"datum": list(MOTION.origin), "mag.bias": 2e-6, "mag.declination_sigma": 0.05}


def message(kind, t, frame, **fields):
    made = kind(**fields)
    made.header.stamp.sec, made.header.stamp.nanosec = stamp_of(t)
    made.header.frame_id = frame
    return made


def vector(x, y, z):
    return Vector3(x=x, y=y, z=z)


def imu(record, frame, turn=vector):
    rates = {"angular_velocity": turn(*record.gyro), "linear_acceleration": turn(*record.accel)}
    return message(Imu, record.t, frame, **rates, orientation_covariance=[-1.0] + [0.0] * 8)


def fix(record, t, frame, variance, kind):
    made = message(NavSatFix, t, frame, position_covariance_type=kind)
    made.latitude, made.longitude, made.altitude = record.lat, record.lon, record.alt
    made.status.status, made.position_covariance[::4] = 0, variance
    return made


def level_velocity(record, t, frame):
    made = message(TwistStamped, t, frame)
    made.twist.linear = vector(*record.velocity_enu[:2], 0.0)
    return made


def about_z(made, angle):
    made.z, made.w = math.sin(angle / 2), math.cos(angle / 2)


def mavros(record):
    t, late = record.t, record.t + 0.11
    match record:
        case records.Imu():
            yield t, "mavros/imu/data_raw", imu(record, "base_link")
        case records.Fix():
            unknown = fix(record, late, "base_link", [-1, 0, 0], 0)
            yield late, "mavros/global_position/raw/fix", unknown
            fused = fix(record._replace(lat=0.5), late, "base_link", [1, 1, 1], 2)
            yield late, "mavros/global_position/global", fused
        case records.GnssVelocity():
            yield late, "mavros/global_position/raw/gps_vel", level_velocity(record, late, "map")
        case records.Pressure(pressure=pressure):
            hectopascals = message(FluidPressure, t, "base_link", fluid_pressure=pressure / 100)
            yield t, "mavros/imu/static_pressure", hectopascals
        case records.MagneticField(field=field):
            tesla = message(MagneticField, t, "base_link", magnetic_field=vector(*field))
            yield t, "mavros/imu/mag", tesla


def ublox_gps(record):
    arrival = record.t + 0.08
    t = record.t + 1.7e9 * (record.t > START + 2)  # the receiver learns UTC
    match record:
        case records.Imu():
            yield record.t, "imu/data_raw", imu(record, "base_link")
        case records.Fix():
            yield arrival, "ublox_gps_node/fix", fix(record, t, "gps", [0.25, 0.25, 1], 2)
        case records.GnssVelocity():
            made = message(TwistWithCovarianceStamped, t, "gps")
            made.twist.twist.linear = vector(*record.velocity_enu)
            made.twist.covariance[:22:7] = 0.01, 0.01, 0.01, -1
            yield arrival, "ublox_gps_node/fix_velocity", made
        case records.Heading():
            made = message(Imu, t, "gps")
            about_z(made.orientation, record.yaw)
            made.orientation_covariance[::4] = 1000, 1000, 1e-4
            made.angular_velocity_covariance[0] = made.linear_acceleration_covariance[0] = -1
            yield arrival, "navheading", made


def nmea_navsat_driver(record):
    t = record.t + 0.1
    match record:
        case records.Imu():
            yield record.t, "imu/data_raw", imu(record, "base_link")
        case records.Fix() if record.t < START + 0.3:
            blind = fix(records.Fix(t, "", math.nan, math.nan, math.nan), t, "gps", [0, 0, 0], 0)
            blind.status.status = -1
            yield t, "fix", blind
        case records.Fix():
            yield t, "fix", fix(record, t, "gps", [0.8, 0.8, 12.8], 1)
        case records.GnssVelocity():
            yield t, "vel", level_velocity(record, t, "gps")
        case records.Heading():
            made = message(QuaternionStamped, t, "gps")
            about_z(made.quaternion, math.pi / 2 - record.yaw)
            yield t, "heading", made


def vectornav(record):
    t, frame = record.t, "vectornav"
    match record:
        case records.Imu():
            swapped = imu(record, frame, lambda forward, left, up: vector(-left, forward, up))
            yield t, "vectornav/imu_uncompensated", swapped
            yield t, "vectornav/imu", message(Imu, t, frame)
        case records.Fix():
            yield t, "vectornav/gnss", fix(record, t, frame, [0, 0, 0], 2)
        case records.Pressure(pressure=pressure):
            yield t, "vectornav/pressure", message(FluidPressure, t, frame, fluid_pressure=pressure)
        case records.MagneticField(field=(forward, left, up)):
            gauss = vector(1e4 * forward, -1e4 * left, -1e4 * up)
            yield t, "vectornav/magnetic", message(MagneticField, t, frame, magnetic_field=gauss)


def changed(driver, change):
    """Another version of it. `change` edits a message in place, and may return another topic."""

    def version(record):
        for t, topic, made in driver(record):
            yield t, change(topic, made) or topic, made

    version.__name__ = driver.__name__
    return version


def ublox_2_3_0(topic, made):
    if topic == "navheading":
        made.orientation.z *= -1
        made.orientation_covariance[8] = (57_000 / 1e4) ** 2  # 0.57°, in the receiver's 1e-5°
    return topic.removeprefix("ublox_gps_node/")


def since_pull_143(topic, made):
    if topic.endswith("magnetic"):
        field = made.magnetic_field
        made.magnetic_field = vector(field.y, field.x, -field.z)


def ardupilot_s_field(topic, made):
    if topic.endswith("mag"):
        field = made.magnetic_field
        made.magnetic_field = vector(1e10 * field.x, 1e10 * field.y, 1e10 * field.z)


def px4_s_utc(topic, made):
    if "global_position" in topic:
        made.header.stamp.sec += 1_790_000_000


def plain(name, topics, force=1.0, field=1.0):
    """A driver that keeps the conventions, but for those two scales."""

    def driver(record):
        t = record.t
        match record:
            case records.Imu():
                made = imu(record._replace(accel=np.multiply(record.accel, force)), name)
            case records.Fix():
                made = fix(record, t, name, record.variance, 2)
            case records.GnssVelocity():
                made = message(TwistWithCovarianceStamped, t, name)
                made.twist.twist.linear = vector(*record.velocity_enu)
                made.twist.covariance[:22:7] = 0.01, 0.01, 0.01, -1
            case records.Pressure():
                made = message(FluidPressure, t, name, fluid_pressure=record.pressure)
            case records.MagneticField():
                made = message(
                    MagneticField, t, name, magnetic_field=vector(*np.multiply(record.field, field))
                )
            case _:
                return
        own = {"Imu": "imu/data_raw", "Fix": "gnss/fix", "MagneticField": "imu/mag"} | topics
        if topic := own.get(type(record).__name__):
            yield t, topic, made

    driver.__name__ = name
    return driver


livox = plain("livox", {"Imu": "livox/imu"}, force=1 / 9.80665)
xsens = plain("xsens", {"Imu": "imu/data", "Fix": "gnss", "Pressure": "pressure"}, field=1 / 4.5e-5)
microstrain = plain(
    "microstrain",
    {"Imu": "imu/data", "Fix": "gnss_1/llh_position", "GnssVelocity": "gnss_1/velocity"},
)
septentrio = plain("septentrio", {"Fix": "navsatfix", "GnssVelocity": "twist_gnss"})
bno055 = plain("bno055", {"Imu": "bno055/imu_raw", "MagneticField": "bno055/mag"})


def published(driver):
    sent = simulate(MOTION, SENSORS | {"mag.bias": 0, "mag.field": [0, 2e-5, -4e-5]}).records()
    return sorted((each for record in sent for each in driver(record)), key=lambda each: each[0])


def type_of(made):
    return f"{type(made).__module__.partition('.')[0]}/msg/{type(made).__name__}"


@pytest.fixture
def elsewhere():
    """A DDS participant of the driver's own, since one participant holds one type per topic."""
    with live_robot() as other:
        yield other


@pytest.mark.parametrize(
    ("driver", "channels"),
    [
        (mavros, "gnss_position gnss_velocity baro mag"),
        (ublox_gps, "gnss_position gnss_velocity gnss_climb gnss_heading"),
        (nmea_navsat_driver, "gnss_position gnss_velocity gnss_heading"),
        (vectornav, "gnss_position baro mag"),
        (changed(vectornav, since_pull_143), "gnss_position baro mag"),
        (changed(ublox_gps, ublox_2_3_0), "gnss_position gnss_velocity gnss_climb gnss_heading"),
        (changed(mavros, ardupilot_s_field), "gnss_position mag"),
        (changed(mavros, px4_s_utc), "gnss_position gnss_velocity"),
        (livox, "gnss_position mag"),
        (xsens, "gnss_position baro mag"),
        (microstrain, "gnss_position gnss_velocity gnss_climb mag"),
        (septentrio, "gnss_position gnss_velocity gnss_climb"),
        (bno055, "gnss_position mag"),
    ],
)
def test_a_profile_gives_the_true_pose_live_and_from_a_bag(
    robot, elsewhere, tandem, tmp_path, driver, channels
):
    profile, sent, heard = combined([driver.__name__]), published(driver), robot.heard
    remappings = [word for a, b in profile.remappings.items() for word in ("-r", f"{a}:={b}")]
    settings = profile.parameters | SETTINGS
    node = robot.start(FusionNode, settings, cli_args=["--ros-args", *remappings])
    quality = qos_profile_sensor_data if driver.__name__ == "mavros" else RELIABLE
    for _, topic, made in sent:
        elsewhere.publisher(topic, type_of(made), quality, matched=False)
    robot.wait_for(
        lambda: all(node.count_publishers(node.inputs[e].topic) for e in ("imu", "gnss"))
    )
    if "gnss_velocity" in channels:
        robot.wait_for(lambda: node.count_publishers(node.inputs["gnss_velocity"].topic))
    inputs = {each.topic[1:]: each for each in node.inputs.values()}
    bag = BagWriter(tmp_path / "bag")
    for order, (t, topic, made) in enumerate(sent):
        bag.write(t + 1e-9 * order, "robot/" + topic, type_of(made), serialize_message(made))
        if source := inputs.get(topic):
            count = source.received
            publisher = elsewhere.publisher(topic, type_of(made), quality, matched=False)
            robot.wait_for(publisher.get_subscription_count)
            publisher.publish(made)
            robot.wait_for(lambda source=source, count=count: source.received > count)
    bag.close()
    robot.wait_for(lambda: stamp(heard["odometry/global"][-1]) == START + 6)
    last = heard["odometry/global"][-1]
    assert_allclose(position(last), MOTION.position(np.array([6.0]))[0], atol=0.45)
    turn = last.pose.pose.orientation
    angles = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_euler("xyz")
    assert_allclose(angles, [0, 0, YAW], atol=0.15)

    options = [word for name, value in SETTINGS.items() for word in ("--set", f"{name}={value}")]
    options += ["--driver", driver.__name__, "--no-report", "--out", tmp_path / "out"]
    assert tandem("replay", tmp_path / "bag", *options)[0] == 0
    run = RunFolder(tmp_path / "out")
    replayed = [run.table("trajectory")[axis][-1] for axis in ("east", "north", "up")]
    assert_allclose(replayed, position(last), atol=1e-3)
    for name in channels.split():
        assert run.summary["channels"][name]["fused"] > 10 - 3 * bool(node.estimator.mends), name
    assert ("gnss_climb" in channels) == (tmp_path / "out/innovations/gnss_climb.csv").exists()
