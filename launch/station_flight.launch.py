"""A simulated drone on a station, jammed for its last minute. Ends with the flight."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("station_flight", [])
