"""One short drive, as other programs export it. Each takes a folder, and returns the path."""

import datetime

import numpy as np

T = 1752003258.0
TIMES = T + np.arange(40) / 20
GYRO, FORCE, PLACE = (0.01, 0.02, 0.5), (0.3, 0.4, 9.5), (55.5, 38.25, 120.0)
GRAVITY = np.array([0.0, 0.0, 9.8])
FIXED = TIMES[::10]


def table(path, header, rows):
    lines = (",".join(map(str, row)) for row in [header.split(","), *rows])
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def axes(stem, names="xyz"):
    return ",".join(f"{stem}{name}" for name in names)


def ns(t):
    return round(t * 1e3) * 10**6


def rostopic(folder):
    head = "%time," + axes("field.header.", ["seq", "stamp", "frame_id"])
    rates = axes("field.angular_velocity.") + "," + axes("field.linear_acceleration.")
    rows = [[ns(t + 0.04), 7, ns(t), "imu_link", *GYRO, *FORCE] for t in TIMES]
    table(folder / "imu.csv", f"{head},{rates}", rows)
    names = axes("field.", ["status.status", "latitude", "longitude", "altitude"])
    rows = [
        [ns(t + 0.2), 7, ns(t), "gps", 0, *PLACE, *np.diag([4, 4, 9]).ravel(), 2] for t in FIXED
    ]
    spread = axes("field.position_covariance", [*range(9), "_type"])
    table(folder / "fix.csv", f"{head},{names},{spread}", rows)
    return folder


def plotjuggler(folder):
    place = axes("/gps/fix/", ["header/stamp", "latitude", "longitude", "altitude"])
    spread = axes("/gps/fix/position_covariance/", ["[0;0]", "[1;1]", "[2;2]"])
    rates = axes("/imu/data/angular_velocity/") + "," + axes("/imu/data/linear_acceleration/")
    rows = [[t + 0.003, t, *PLACE, 4, 4, 9, *[""] * 8] for t in FIXED]
    rows += [[t + 0.001, *[""] * 7, int(t), ns(t) % 10**9, *GYRO, *FORCE] for t in TIMES]
    header = (
        f"__time,{place},{spread},{axes('/imu/data/header/stamp/', ['sec', 'nanosec'])},{rates}"
    )
    return table(folder / "export.csv", header, sorted(rows, key=lambda row: row[0]))


def kitti(folder):
    (folder / "oxts/data").mkdir(parents=True)
    moments = (datetime.datetime.fromtimestamp(t, datetime.timezone.utc) for t in TIMES)
    (folder / "oxts/timestamps.txt").write_text("".join(f"{t:%F %T.%f}000\n" for t in moments))
    row = (
        *PLACE,
        0.1,
        0.2,
        0.3,
        1,
        2,
        0,
        0,
        3,
        *FORCE,
        7,
        7,
        7,
        *GYRO,
        7,
        7,
        7,
        2,
        0.1,
        4,
        9,
        5,
        5,
        6,
    )
    for number in range(len(TIMES)):
        (folder / f"oxts/data/{number:010}.txt").write_text(" ".join(map(str, row)) + "\n")
    return folder


def sensor_logger(folder, platform="android", standardised="false", **forces):
    sign = -1 if (platform, standardised) == ("ios", "false") else 1
    forces = forces or {"Accelerometer": sign * (FORCE - GRAVITY), "Gravity": sign * GRAVITY}
    for name, values in (forces | {"Gyroscope": GYRO, "Orientation": (1, 2, 3)}).items():
        rows = [[ns(t), t - T, *values[::-1]] for t in TIMES]
        table(folder / f"{name}.csv", "time,seconds_elapsed,z,y,x", rows)
    header = (
        "time,seconds_elapsed,bearingAccuracy,speedAccuracy,verticalAccuracy,horizontalAccuracy,"
    )
    header += "speed,bearing,altitudeAboveMeanSeaLevel,altitude,longitude,latitude"
    rows = [[ns(t), t - T, 5, 0.5, 3, 2, 4, 90, 100, *PLACE[::-1]] for t in FIXED]
    table(folder / "Location.csv", header, [*rows, [ns(T + 1.9), 1.9, *[-1] * 8, 1, 1]])
    table(
        folder / "Metadata.csv",
        "version,device name,platform,standardisation",
        [[3, "X", platform, standardised]],
    )
    (folder / "Annotation.csv").touch()
    (folder / "Barometer.csv").touch()
    return folder


def phyphox(folder, apple=False):
    def header(name, unit):
        names = (axis.upper() if apple else f"{name} {axis}" for axis in "xyz")
        return ",".join(['"Time (s)"', *(f'"{each} ({unit})"' for each in names)])

    for file, name, unit, values in (
        ("Accelerometer", "Acceleration", "m/s^2", FORCE),
        ("Linear Acceleration", "Linear Acceleration", "m/s^2", FORCE - GRAVITY),
        ("Gyroscope", "Gyroscope", "rad/s", GYRO),
    ):
        table(
            folder / f"{file}.csv",
            header(name, unit),
            [[f"{v:.9E}" for v in (t - T + 1, *values)] for t in TIMES],
        )
    header = "Time (s),Latitude (°),Longitude (°),Height (m),Velocity (m/s),Direction (°),"
    header += f"Horizontal Accuracy (m),Vertical Accuracy ({'°' if apple else 'm'})"
    table(folder / "Location.csv", header, [[t - T + 1, *PLACE, 4, "NaN", 2, 3] for t in FIXED])
    (folder / "meta").mkdir()
    table(folder / "meta/time.csv", "event,experiment time,system time", [["START", 0, T]])
    return folder
