# Tandem's driver for PX4 and ArduPilot, from their raw sensors.
remappings:
  imu/data_raw: imu/data_raw
  imu/mag: imu/mag
  baro/pressure: baro/pressure
  gnss/fix: gnss/fix
  gnss/vel: gnss/vel
  gnss/heading: gnss/heading
parameters:
  gnss.delay: 0.11          # the autopilot stamps a fix when it arrives
  gnss_velocity.delay: 0.11
  heading.delay: 0.11
  mag.bias: 2.0e-6          # it calibrates its magnetometer
nodes:
  - {name: mavlink, package: tandem_drivers, executable: mavlink_node}
