"""The computer of a fixed station: only the winch's driver."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("winch", [])
