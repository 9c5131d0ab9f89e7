"""The computer of a boat, or of any moving base that carries the winch."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("boat", ["drivers", "vehicle"])
