"""A migrated robot behaves as it did: each type of input, and robot_localization's own bags."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.localization import WHEELS, fused, migrated
from tandem_core.frames import Pose
from tandem_core.records import GyroOnly, Imu, Orientation, PoseFix, Travel, Velocity
from tandem_core.rotations import IDENTITY, from_rpy, to_rpy
from tandem_core.vectors import ZERO
from tandem_fusion.config import make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Collector
from tandem_ros import encode
from tandem_ros.decode import decoder

START, RATE, SURE = 1000.0, 20, (1e-4,) * 6
ALL_POSE, ALL_TWIST = "x y z roll pitch yaw", "vx vy vz vroll vpitch vyaw"


class Bench(Collector):
    """The migrated filter, fed with serialised messages by topic."""

    def __init__(self, folder, original):
        super().__init__()
        self.estimator, self.t = Estimator(make_config(migrated(folder, ekf=original)), self), START

    def run(self, seconds, **makers):
        """Each maker gets a stamp, and gives that topic's record. Returns the pose in odom."""
        estimator = self.estimator
        for _ in range(round(seconds * RATE)):
            self.t += 1 / RATE
            for name, (topic, kind) in estimator.suite.inputs.items():
                if (make := makers.get(topic.replace("/", "_"))) and getattr(
                    estimator.config, name
                ).enabled:
                    record = make(self.t)
                    if (kind is Orientation) == (type(record) is Orientation):
                        decode = decoder(kind, encode.message_type(type(record)))
                        estimator.pusher(name)(decode(encode.encode(record)))
        return self.estimates[-1].odom_pose if self.estimates else None


def odometry(t, position=ZERO, rotation=IDENTITY, twist=ZERO + ZERO):
    return Travel(t, "odom", "base_link", position, rotation, np.eye(6), twist, np.diag(SURE))


def pose(t, position=ZERO, rotation=IDENTITY):
    return PoseFix(t, "odom", position, rotation, np.diag(SURE))


def twisting(*twist):
    return {
        "odom0": lambda t: odometry(t, twist=twist),
        "twist0": lambda t: Velocity(t, "base_link", twist, SURE),
    }


POSES = pytest.mark.parametrize(("key", "make"), [("odom0", odometry), ("pose0", pose)])
TWISTS = pytest.mark.parametrize("key", ["odom0", "twist0"])


@POSES
def test_an_absolute_pose_places_odom_on_the_masks_axes_alone(tmp_path, key, make):
    bench = Bench(tmp_path, fused(key, "input", "x z"))
    bench.run(2, input=lambda t: make(t, (7.0, 3.0, -12.0)))
    for estimate in (bench.estimates[0], bench.estimates[-1]):
        assert_allclose(estimate.odom_pose.translation, (7, 0, -12), atol=0.02)


@POSES
@pytest.mark.parametrize("mode", ["differential", "relative"])
def test_another_pose_counts_only_from_where_it_began(tmp_path, key, make, mode):
    bench, facing = (
        Bench(tmp_path, fused(key, "input", ALL_POSE, **{mode: True})),
        from_rpy(0, 0.01, 1),
    )
    first = Pose((7.0, 3.0, -12.0), facing)
    assert_allclose(bench.run(1, input=lambda t: make(t, *first)).translation, ZERO, atol=0.01)
    speeds = np.array([0.4, -0.3, 0.2])
    end = bench.run(5, input=lambda t: make(t, *first.then(Pose(tuple(speeds * (t - START - 1))))))
    assert_allclose(end.translation, 5 * speeds, atol=0.15)


@TWISTS
@pytest.mark.parametrize("axis", range(3))
def test_a_twist_is_integrated_along_each_axis(tmp_path, key, axis):
    bench, twist = Bench(tmp_path, fused(key, "input", ALL_TWIST)), 3 * np.eye(6)[axis]
    end = bench.run(6, input=twisting(*twist)[key])
    assert_allclose(bench.estimates[-1].velocity_body, twist[:3], atol=0.1)
    assert_allclose(end.translation, 6 * twist[:3], atol=0.7)


@TWISTS
def test_a_twist_turns_the_robot_about_each_axis(tmp_path, key):
    bench, quarter = Bench(tmp_path, fused(key, "input", ALL_TWIST)), math.pi / 2 / 4
    end = bench.run(4, input=twisting(1, 0, 0, 0, 0, quarter)[key])
    assert_allclose(end.translation, (1 / quarter, 1 / quarter, 0), atol=0.25)
    bench.estimator.start_afresh("a test")
    bench.run(4, input=twisting(0, 0, 0, quarter, 0, 0)[key])
    bench.run(4, input=twisting(0, 0, 0, 0, quarter, 0)[key])
    end = bench.run(4, input=twisting(2, 0, 0, 0, 0, 0)[key])
    assert_allclose(end.translation, (0, 8, 0), atol=1.2)  # each turn starts and ends in a step


def test_an_imus_orientation_is_that_of_odom(tmp_path):
    bench, angles = Bench(tmp_path, fused("imu0", "imu", "roll pitch yaw")), (0.7, -0.6, 2.0)
    absent = bench.run(1, imu=lambda t: Orientation(t, "base_link", IDENTITY, (-1.0, 0.0, 0.0)))
    end = bench.run(3, imu=lambda t: Orientation(t, "base_link", from_rpy(*angles), SURE[:3]))
    assert (absent, to_rpy(end.rotation)) == (None, pytest.approx(angles, abs=0.1))


@pytest.mark.parametrize("mode", ["differential", "relative"])
def test_or_only_its_change_is(tmp_path, mode):
    bench = Bench(tmp_path, fused("imu0", "imu", "yaw", **{mode: True}))
    end = bench.run(
        5, imu=lambda t: Orientation(t, "", from_rpy(0, 0, 2 + 0.2 * (t - START)), SURE[:3])
    )
    assert to_rpy(end.rotation)[2] == pytest.approx(1.0, abs=0.1)


@pytest.mark.parametrize("axis", range(3))
def test_a_gyro_alone_turns_the_robot(tmp_path, axis):
    bench, rate = Bench(tmp_path, fused("imu0", "imu", "vroll vpitch vyaw")), 0.5 * np.eye(3)[axis]
    assert bench.run(1, imu=lambda t: Imu(t, "", (9.0, 9.0, 9.0), ZERO, True)) is None
    end = bench.run(2, imu=lambda t: GyroOnly(t, "", tuple(rate), ZERO, True))
    assert_allclose(to_rpy(end.rotation), 2 * rate, atol=0.1)


def test_an_accelerometer_moves_the_robot(tmp_path):
    masks = fused("imu0", "imu", "vyaw ax ay az", remove_gravitational_acceleration=True)
    bench = Bench(tmp_path, masks | fused("twist0", "input", "vx vy vz"))
    bench.run(
        2, imu=lambda t: Imu(t, "", ZERO, (0, 0, 9.80665)), input=twisting(*ZERO * 2)["twist0"]
    )
    end = bench.run(2, imu=lambda t: Imu(t, "", ZERO, (1.0, -1.0, 10.80665)))
    assert_allclose(end.translation, (2, -2, 2), atol=0.3)


def test_odom_follows_a_source_without_a_jump_when_that_restarts(tmp_path):
    bench = Bench(tmp_path, fused("odom0", "input", "x y yaw vx vy vyaw") | {"two_d_mode": True})
    ahead = 0.5, 0, 0, 0, 0, 0  # its poses say 0.55 m/s
    bench.run(
        10,
        input=lambda t: odometry(t, (3, 0.55 * (t - START), 0), from_rpy(0, 0, math.pi / 2), ahead),
    )
    end = bench.run(
        10, input=lambda t: odometry(t, (0.55 * (t - START - 10), 0, 0), IDENTITY, ahead)
    )
    assert_allclose(end.translation, (3, 11, 0), atol=0.15)
    assert (
        np.abs(np.diff([each.odom_pose.translation for each in bench.estimates], axis=0)).max()
        < 0.07
    )


def test_wheels_alone_are_not_recalibrated_by_a_poor_accelerometer(tmp_path):
    """It reads 70 % of each change of speed. The bound still allows for the wheels' own scale."""
    masks = fused("imu0", "imu", "vyaw ax ay az", remove_gravitational_acceleration=True)
    bench, speed = Bench(tmp_path, WHEELS | masks), lambda t: 0.5 - 0.5 * math.cos(t - START)
    end = bench.run(
        20 * math.pi,
        imu=lambda t: Imu(t, "", ZERO, (0.35 * math.sin(t - START), 0.0, 9.80665)),
        wheel_odometry=lambda t: odometry(t, twist=(speed(t), 0, 0, 0, 0, 0)),
    )
    assert end.translation[0] == pytest.approx(10 * math.pi, rel=0.01)
    assert bench.estimates[-1].sigma_enu[0] > 0.029 * end.translation[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bag", "number", "end", "within", "options"),
    [
        ("jackal", 2, (1.02, 3.43), 0.8, []),
        (
            *("husky", 1, (-40.05, -77.0), 4.0),
            [
                "--topic=gnss=none",
                "--set=imu.rpy=[1.5708,0,-1.5708]",
                "--set=imu.position=[0,-0.3,0.52]",
            ],
        ),
    ],
)
def test_its_own_bags_end_near_its_level_place(
    tandem, recordings, tmp_path, bag, number, end, within, options
):
    data, file, out = recordings / "data", tmp_path / "robot.yaml", tmp_path / "out"
    assert (
        tandem("migrate", data / f"robot_localization/test_bag{number}.yaml", "--out", file)[0] == 0
    )
    replay = "replay", data / f"bags/{bag}_ros1", "--params", file, "--out", out, "--no-report"
    assert tandem(*replay, *options)[0] == 0
    last = np.genfromtxt(out / "trajectory.csv", delimiter=",", names=True)[-1]
    assert math.dist((last["odom_x"], last["odom_y"]), end) < within


def test_check_sends_its_files_to_migrate(tandem, recordings):
    for file in (recordings / "data/robot_localization").iterdir():
        status, said = tandem("check", file)
        assert (status, "tandem migrate" in said) == (1, True), file
