"""The fuzzy PID, with the gains in params_file."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("pid", [])
