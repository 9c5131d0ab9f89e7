"""Why each of the remaining parameters has no counterpart."""

import re

from tandem_migrate.originals import INPUT, Original
from tandem_migrate.reading import SUBSTITUTION

REASONS = {
    f"{INPUT}_(queue_size|nodelay)|qos_overrides.*": "inputs take any publisher, with a deep queue",
    f"{INPUT}_pose_use_child_frame": "child_frame_id always says where the sensor is",
    f"{INPUT}_\\w*rejection_threshold": "that part has no gate of its own",
    f"{INPUT}_(differential|relative)": "no pose of it is fused",
    f"{INPUT}_remove_gravitational_acceleration": "its accelerometer is not used",
    "gravitational_acceleration": "gravity is modelled, and the accelerometer's bias is learnt",
    "(dynamic_)?process_noise_covariance": "noise is the IMU's, and is learnt; see tandem tune",
    "initial_estimate_covariance": "the filter starts from what its sources say",
    "initial_state": "odom begins at zero, and the sources place the map",
    "use_control|stamped_control|control_\\w+|(ac|de)celeration_(limits|gains)": (
        "commands are not used; the sensors measure what they predict"
    ),
    "sensor_timeout|predict_to_current_time": "outputs carry the newest stamp, and read no clock",
    "permit_corrected_publication": "stamps strictly rise",
    "smooth_lagged_data|history_length": "late data are always fused at their time, up to history",
    "reset_on_time_jump": "a clock that goes back always restarts the filter",
    "transform_timeout": "sensors are placed by /tf_static, for which nothing waits",
    "publish_acceleration": "accel/filtered is published whenever it has a subscriber",
    "print_diagnostics": "diagnostics are always published",
    "debug|debug_out_file": "output.directory logs a run, and tandem report draws it",
    "alpha|kappa|beta|filter_type": "there is one filter, an error-state one",
    "tf_prefix": "frames are named in full; put any prefix into frames.*",
    "base_link_frame_output": "only the odom filter's names the base in TF",
    "use_sim_time": "results do not depend on it",
    "clear_params": "it is for ROS 1's launch files",
    "frequency": "odometry/gps comes with each fix",
    "delay": "there is no transform to wait for",
    "use_odometry_yaw": "one filter holds both yaw and position, and motion refines its yaw",
}


def drop_the_rest(node: Original) -> None:
    for key in [key for key in node.values if key not in node.fates]:
        reasons = (why for names, why in REASONS.items() if re.fullmatch(names, key))
        why = next(reasons, "robot_localization has no such parameter for this node")
        left = re.search(SUBSTITUTION, str(node.values[key]))
        node.dropped(key, f"{why} ({left[0]} is not resolved)" if left else why)
