"""Parameter files as robot_localization's users write them, and their migrated values."""

import yaml

from tandem_core.parameter_files import read_parameters
from tandem_migrate.migration import migrate

STATES = [
    "x",
    "y",
    "z",
    "roll",
    "pitch",
    "yaw",
    "vx",
    "vy",
    "vz",
    "vroll",
    "vpitch",
    "vyaw",
    "ax",
    "ay",
    "az",
]


def fused(key, topic, states, **more):
    """The parameters of one input, such as fused("odom0", "odom", "vx vyaw", relative=True)."""
    assert set(states.split()) <= set(STATES)
    mask = [each in states.split() for each in STATES]
    return {key: topic, f"{key}_config": mask, **{f"{key}_{name}": v for name, v in more.items()}}


def written(path, **nodes):
    path.write_text(yaml.safe_dump({name: {"ros__parameters": v} for name, v in nodes.items()}))
    return path


def values_from(*paths, node="/fusion", **options):
    (out := paths[0].with_name("tandem.yaml")).write_text(migrate(paths, **options).text, "utf-8")
    return read_parameters(out, node)


def migrated(folder, **nodes):
    return values_from(written(folder / "original.yaml", **nodes))


WHEELS = fused("odom0", "wheel/odometry", "vx vy vyaw")
GYRO = fused("imu0", "imu/data_raw", "vyaw")
FIXES = fused("odom1", "odometry/gps", "x y")
DUAL = {
    "ekf_odom": WHEELS | GYRO | {"two_d_mode": True},
    "ekf_map": WHEELS | GYRO | FIXES | {"two_d_mode": True, "world_frame": "map"},
    "navsat_transform": {"zero_altitude": True, "use_odometry_yaw": True},
}
