# xsens_mti_ros2_driver; read against its ros2 branch of October 2025. Its topics heed no namespace.
# filter/velocity and filter/positionlla are already fused, and are left out.
remappings:
  imu/data_raw: /imu/data
  imu/mag: /imu/mag
  baro/pressure: /pressure
  gnss/fix: /gnss
parameters:
  mag.accept_gauss: true  # the field is normalised to one; the filter learns its strength
