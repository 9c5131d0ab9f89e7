"""The drone's half of the tethered pair."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("drone", ["drivers", "aircraft"])
