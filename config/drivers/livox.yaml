# The IMU inside a Livox lidar, through livox_ros_driver2; read against 1.2.6, with multi_topic off.
remappings:
  imu/data_raw: livox/imu
parameters:
  imu.accel_unit: g
