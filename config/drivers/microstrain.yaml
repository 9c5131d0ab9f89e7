# microstrain_inertial_driver with use_enu_frame on; read against its common code of October 2025.
# Its imu/data_raw comes once a second by default. What is under ekf/ is fused, and is left out.
remappings:
  imu/data_raw: imu/data
  imu/mag: imu/mag
  baro/pressure: imu/pressure
  gnss/fix: gnss_1/llh_position
  gnss/vel: gnss_1/velocity
