"""The predictor, on the topic that odometry, pose or fix names."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("predictor", ["odometry", "pose", "fix"])
