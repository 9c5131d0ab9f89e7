"""The predictor on a simulated boat in waves."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("vessel", [])
