"""A simulated tram with few satellites. Ends with its journey."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("tram", [])
