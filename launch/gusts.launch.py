"""The fusion node and the route follower fly a simulated hexacopter in gusts."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("gusts", [])
