"""The route follower flies Gazebo's hexacopter."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("gazebo_follower", ["gui", "record"], gui="true", use_sim_time="true")
