"""The central tracker of all stations."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("tracker", [])
