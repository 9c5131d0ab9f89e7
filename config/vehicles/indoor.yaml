# An indoor base: wheels, an IMU or a gyro, and AMCL. There is no GNSS, so map is AMCL's.
# Set AMCL's tf_broadcast to false, since this node publishes map -> odom.
/**:
  ros__parameters:
    vehicle: ground
    sources: [amcl]
    amcl:
      kind: pose
      topic: amcl_pose
    imu:
      spare_topic: imu  # as TurtleBots call them
      # gyro_unit: deg/s  # if its driver publishes that
      # accel_unit: g
    wheel:
      spare_topic: odom  # the wheels' own, and not another filter's
    # frames:
    #   base: base_footprint  # if the URDF is rooted there
    gnss:
      enabled: false  # start at once, without listening for a receiver
    output:
      planar: true
      odom_to_base: true  # false if a drive controller publishes this edge
