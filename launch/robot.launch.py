"""The fusion node, for a robot whose drivers are already running."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("robot")
