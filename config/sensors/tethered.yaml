# The sensors of the tethered paper's simulation, for the cooperative node.
/**/cooperative:
  ros__parameters:
    imu:
      gyro_noise: 1.8e-4   # 0.0018 rad/s a sample, at 100 Hz
      accel_noise: 2.0e-3  # 0.02 m/s² a sample
      gyro_drift: 1.0e-4
      accel_drift: 0.002
      accel_bias: 0.05
      gyro_vibration: 0.0
      accel_vibration: 0.0
      accel_cross_axis: 0.0
      gyro_cross_axis: 0.0
      gyro_scale: 0.0
      latency: 0.0
    gnss:
      white_share: 0.4     # 0.12 m of 0.3 m
    gnss_velocity:
      white_share: 1.0
      jitter: 0.0
      lag: 0.0
