# In the form that tandem tune writes.
/**:
  ros__parameters:
    vehicle: "ground"  # as given
    imu.rpy: [3.1416, 0.0, 1.5708]  # rad; from gravity and the direction of travel
    gnss.position: [0.3, 0.0, 1.1]  # m; by likelihood
    gnss.delay: 0.12  # s; by likelihood
    mag.offset: [2.0e-05, -1.5e-05, 0.0]  # T; fitted to the attitude
    mag.matrix: [0.9, -0.1, 0.0, -0.1, 1.2, 0.0, 0.0, 0.0, 1.0]  # fitted to the attitude

# Left as they were:
#   baro.delay: the innovations hardly depend on it
