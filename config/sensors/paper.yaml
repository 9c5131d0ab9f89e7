# The sensors of the paper's simulation: a VN-100 at 400 Hz, a poor GNSS receiver, a noisy barometer.
/**:
  ros__parameters:
    adaptive: false  # the model below is exact
    imu:
      gyro_noise: 5.0e-5    # 1e-3 rad/s a sample
      accel_noise: 1.13e-3  # 2.26e-2 m/s² a sample
      gyro_vibration: 0.0
      accel_vibration: 0.0
      gyro_cross_axis: 0.0
      accel_cross_axis: 0.0
      gyro_bias: 5.0e-5
      accel_bias: 4.0e-4
      gyro_drift: 1.0e-4
      accel_drift: 1.0e-4
      gyro_drift_time: 100.0
      accel_drift_time: 50.0
      gyro_scale: 0.0
      accel_scale: 0.0
      latency: 0.0
    gnss:
      override_covariance: true
      horizontal_noise: 10.0
      vertical_noise: 10.0
      white_share: 0.0
      noise_floor: 0.05
      correlation_time: 1.0
      bias: 2.0
    gnss_velocity:
      override_covariance: true
      horizontal_noise: 0.1
      vertical_noise: 0.1
      white_share: 0.0
      noise_floor: 0.002
      correlation_time: 1.0
      bias: 0.01
      jitter: 0.0
      lag: 0.0
    baro:
      noise: 10.0
      error: 0.3
      error_time: 3.0
      weather_drift: 0.0
      scale: 0.0
      airflow: 0.0
    standstill:
      enabled: false
