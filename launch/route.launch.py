"""Positioning on the route in the file that route names. drivers:=gnss also starts our driver."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system(
        "route", ["route", "drivers"], lambda given: {"route.file": given["route"]}
    )
