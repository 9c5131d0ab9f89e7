# The walk in rtklibexplorer/GNSS_IMU.
tables:
  - file: imu_1730.csv
    columns: {accel: [1, 2, 3], gyro: [4, 5, 6], t: 7}
    units: {accel: g, gyro: deg/s}
    clock: [[3326345, 1756402240.961], [3460597, 1756402375.232]]
  - file: gnss_1730_sf.pos
