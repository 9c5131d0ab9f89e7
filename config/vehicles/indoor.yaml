# An indoor base: wheels, an IMU or a gyro, and AMCL. There is no GNSS, so map is AMCL's.
# Set AMCL's tf_broadcast to false, since this node publishes map -> odom.
/**:
  ros__parameters:
    vehicle: ground
    sources: [amcl]
    amcl:
      kind: pose
      topic: amcl_pose
    gnss:
      enabled: false  # start at once, without listening for a receiver
    # imu:
    #   gyro_unit: deg/s  # if its driver publishes that
    #   accel_unit: g
    output:
      planar: true
      odom_to_base: true  # false if a drive controller publishes this edge
