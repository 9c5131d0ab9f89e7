"""The operator's view of the camera that image and camera_info name."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("view", ["image", "camera_info"])
