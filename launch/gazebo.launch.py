"""The tethered inspection in Gazebo. Ends when the drone has landed."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    arguments = ["aircraft", "gui", "record"]
    return launch_system("gazebo_mission", arguments, gui="true", use_sim_time="true")
