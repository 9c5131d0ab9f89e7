"""One drone with GNSS/INS/baro fusion, and a deck for the predictor, in Gazebo."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("gazebo_drone", ["gui", "record"], gui="true", use_sim_time="true")
