"""The fuzzy PID holds the simulated winch's tension."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("reel", [])
