import pytest

from tandem_core.errors import InputError
from tandem_logs.topic import Topic
from tandem_logs.topics import choose_topics

IMU, FIX = "sensor_msgs/msg/Imu", "sensor_msgs/msg/NavSatFix"
TWIST, ODOMETRY = "geometry_msgs/msg/TwistStamped", "nav_msgs/msg/Odometry"


def choose(types, **given):
    choice = choose_topics([Topic(*pair) for pair in types.items()], given, needs_fix=True)
    return {name: topic.name for name, topic in choice.topics.items()}


def test_topics_are_found_by_type_whatever_their_names():
    assert choose({"/x": IMU, "/y": FIX, "/z": "acme/msg/Z"}) == {"imu": "/x", "gnss": "/y"}


def test_commands_and_other_estimators_outputs_are_not_taken_for_sensors():
    sensors = {"/mavros/imu/data_raw": IMU, "/mavros/global_position/raw/fix": FIX}
    others = {"/mavros/imu/data": IMU, "/mavros/global_position/global": FIX}
    others |= {"/cmd_vel": TWIST, "/odometry/filtered": ODOMETRY}
    assert list(choose(sensors | others).values()) == list(sensors)


def test_a_doubt_lists_the_choices_and_the_user_settles_it():
    types = {"/left": IMU, "/right": IMU, "/fix": FIX, "/odom": ODOMETRY}
    with pytest.raises(InputError, match="--topic imu=TOPIC with one of /left, /right"):
        choose(types)
    assert choose(types, imu="right", wheel="none") == {"imu": "/right", "gnss": "/fix"}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "needs a topic of type sensor_msgs/msg/NavSatFix"),
        ({"imu": "/other"}, "it has /imu"),
        ({"gps": "/fix"}, "no such input"),
    ],
)
def test_what_is_missing_is_named(given, words):
    with pytest.raises(InputError, match=words):
        choose({"/imu": IMU}, **given)
