# Tandem's driver for the VectorNav VN-100.
remappings:
  imu/data_raw: imu/data_raw
  imu/mag: imu/mag
  baro/pressure: baro/pressure
nodes:
  - {name: vn100, package: tandem_drivers, executable: vn100_node}
