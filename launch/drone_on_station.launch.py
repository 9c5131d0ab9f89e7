"""The drone's computer, on the cable of a fixed station."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("drone_on_station", ["drivers"])
