# flynneva's bno055; read against 0.5.0. Its bno055/imu has gravity taken out, and is of no use.
remappings:
  imu/data_raw: bno055/imu_raw
  imu/mag: bno055/mag
