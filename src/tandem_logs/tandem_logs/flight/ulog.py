"""Reads PX4's ULog: the sensors as its own estimator got them, and that estimator's result."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog
from scipy.spatial.transform import Rotation

from tandem_core.arrays import Table
from tandem_core.parameter_files import Values
from tandem_logs.columns import ACCEL, GYRO, MAG, ColumnLog
from tandem_logs.flight import autopilot
from tandem_logs.flight.autopilot import DOWNWARD, MAV_VEHICLES, geoid, lever_arm, picked, vector

TOPICS = (
    *("sensor_combined", "vehicle_air_data", "vehicle_magnetometer"),
    *("vehicle_gps_position", "sensor_gps"),
    *("vehicle_attitude", "vehicle_global_position"),
    "airspeed",
)
USUAL_DELAY_MS, RANGE = 110.0, "distance_sensor"


def read_ulog(path: Path) -> ColumnLog:
    damage, topics, parameters = list[str](), dict[str, Table](), dict[str, Any]()
    ranges: list[Table] = []
    with autopilot.parsing(path, damage), path.open("rb") as file:
        log = ULog(file, [*TOPICS, RANGE], disable_str_exceptions=True)
        parameters = log.initial_parameters
        topics = {each.name: _table(each.data) for each in log.data_list if each.multi_id == 0}
        ranges = [_range(_table(each.data)) for each in log.data_list if each.name == RANGE]
        if log.file_corruption:
            print("some of its messages are corrupt")
    absent = {"t": np.empty(0)}
    logged = (topics.get(name, absent) for name in TOPICS)
    imu, air, mag, blended, receiver, attitude, position, pitot = logged
    gnss = _gnss(receiver if blended is absent else blended)
    # Until version 1.8 the magnetometer and the barometer came with the IMU.
    field = vector(MAG, _axes("magnetometer_ga"), 1e-4)
    tables = [
        picked(
            imu,
            **vector(GYRO, _axes("gyro_rad")),
            **vector(ACCEL, _axes("accelerometer_m_s2")),
            **field,
            baro_height=("baro_alt_meter", 1),
            clipped=("accelerometer_clipping", 1),  # some versions leave the gyro's flag unset
        ),
        picked(air, pressure=("baro_pressure_pa", 1)),
        picked(mag, **field),
        gnss,
        picked(pitot, airspeed=("indicated_airspeed_m_s", 1)),
        *[each for each in ranges if np.isfinite(each["range"]).any()][:1],
        _attitude(attitude),
        autopilot.own_track(position, ("lat", "lon", "alt"), gnss),
    ]
    mend = "add the default set to SDLOG_PROFILE"
    return autopilot.flight_log(path, tables, _settings(parameters), damage, mend)


def _table(fields: dict[str, Any]) -> Table:
    with np.errstate(invalid="ignore"):
        columns = {name: column.astype(float) for name, column in fields.items()}
    return columns | {"t": columns["timestamp"] * 1e-6}


def _axes(name: str) -> list[str]:
    return [f"{name}[{axis}]" for axis in range(3)]


def _gnss(source: Table) -> Table:
    # The fields were integers until version 1.15.
    table = picked(source, lat=("lat", 1e-7), lon=("lon", 1e-7), alt=("alt", 1e-3))
    table |= picked(
        source,
        lat=("latitude_deg", 1),
        lon=("longitude_deg", 1),
        alt=("altitude_msl_m", 1),
        fix_type=("fix_type", 1),
        sigma_h=("eph", 1),
        sigma_u=("epv", 1),
        sigma_v=("s_variance_m_s", 1),  # a sigma, despite its name
        sigma_heading=("heading_accuracy", 1),
        **vector(("v_north", "v_east", "v_down"), ("vel_n_m_s", "vel_e_m_s", "vel_d_m_s")),
    )
    for field, scale in (("alt_ellipsoid", 1e-3), ("altitude_ellipsoid_m", 1)):
        if field in source and "alt" in table:
            separation = source[field] * scale - table["alt"]
            table |= geoid(source["t"], np.where(source[field] != 0, separation, 0.0))
    if "v_north" in table and "vel_ned_valid" in source:
        table["v_north"] = np.where(source["vel_ned_valid"] > 0, table["v_north"], math.nan)
    if "heading" in source:  # NaN without a second antenna, but some drivers leave it zero
        table["antenna_heading"] = np.where(source["heading"] != 0, source["heading"], math.nan)
    return table


def _range(source: Table) -> Table:
    """A signal quality of zero is a bad reading, and -1 an unknown one."""
    distance = source["current_distance"]
    sound = (distance >= source["min_distance"]) & (distance <= source["max_distance"])
    sound &= (source.get("signal_quality", -1) != 0) & (source["orientation"] == DOWNWARD)
    return {"t": source["t"], "range": np.where(sound, distance, math.nan)}


def _attitude(source: Table) -> Table:
    if "q[0]" not in source:
        return {"t": np.empty(0)}
    quaternions = np.column_stack([source[f"q[{index}]"] for index in (1, 2, 3, 0)])
    sound = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.01
    if not sound.any():
        return {"t": np.empty(0)}
    roll, pitch, heading = Rotation.from_quat(quaternions[sound]).as_euler("xyz").T
    return {"t": source["t"][sound], "roll": roll, "pitch": pitch, "heading": heading}


def _settings(parameters: dict[str, Any]) -> Values:
    delay = parameters.get("EKF2_GPS_DELAY", parameters.get("SENS_GPS0_DELAY", USUAL_DELAY_MS))
    delay = delay if 0 <= delay <= 1000 else USUAL_DELAY_MS
    return {
        "vehicle": MAV_VEHICLES.get(parameters.get("MAV_TYPE", 0), "generic"),
        **dict.fromkeys(autopilot.RECEIVER_DELAYS, delay / 1000),
        "gnss.radial": True,  # its drivers sum the variances of north and east
        **autopilot.compass(math.radians(parameters.get("EKF2_MAG_DECL", 0))),
        **lever_arm("imu.position", parameters, "EKF2_IMU_POS_"),
        **lever_arm("gnss.position", parameters, "EKF2_GPS_POS_", "SENS_GPS0_OFF"),
        **lever_arm("range.position", parameters, "EKF2_RNG_POS_"),
    }
