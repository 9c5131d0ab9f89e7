# The car drive in rtklibexplorer/GNSS_IMU: a headerless IMU log on its own clock, and RTKLIB's fixes.
tables:
  - file: imu_1934.csv
    columns: {accel: [1, 2, 3], gyro: [4, 5, 6], t: 7}
    units: {accel: g, gyro: deg/s}
    clock: [[261916, 1752003261.854], [810487, 1752003810.585]]
  - file: gnss_1934_sf.pos
parameters:
  vehicle: ground
  imu.rpy: [0.0, 0.0, 3.1416]  # x points backwards
