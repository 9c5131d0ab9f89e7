# dawonn's vectornav with use_enu on, for a case whose X points forward and whose lid faces up.
# Read against its ros2 branch, before and after pull request 143.
# The zero covariance of its fixes needs no setting.
remappings:
  imu/data_raw: vectornav/imu_uncompensated
  imu/mag: vectornav/magnetic
  baro/pressure: vectornav/pressure
  gnss/fix: vectornav/gnss
parameters:
  imu.rpy: [0.0, 0.0, -1.5708]  # use_enu swaps x and y, so that x points to the right
  mag.rpy: [3.1416, 0.0, 0.0]   # the field was left forward-right-down,
  mag.other_rpy: [0.0, 0.0, -1.5708]  # and is now turned as the IMU is; its dip tells which
  mag.accept_gauss: true
