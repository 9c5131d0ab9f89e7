# The sensors of the hexacopter in Gazebo, for the fusion node and the cooperative node alike.
/**:
  ros__parameters:
    vehicle: multirotor
    frames: {odom: drone/odom, base: drone/base_link}
    imu:
      gyro_noise: 1.8e-4   # 0.0028 rad/s a sample, at 250 Hz
      accel_noise: 2.0e-3  # 0.032 m/s² a sample
      gyro_drift: 1.0e-4
      accel_drift: 0.002
      accel_bias: 0.05
      latency: 0.005
    gnss:                  # the bridge's fixes have no covariance
      horizontal_noise: 0.12
      vertical_noise: 0.12
      white_share: 0.95
    baro:
      override_covariance: true  # Gazebo's variance is the square root of the sigma
      noise: 0.25                # 3 Pa
      error: 0.0
