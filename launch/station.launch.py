"""One fixed camera or lidar. Give each its own namespace."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system(
        "station",
        ["source", "image", "camera_info"],
        lambda given: {"source": given["source"]},
        source="scan",
    )
