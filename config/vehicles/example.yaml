# The few parameters that most robots set. docs/parameters.md lists them all.
# The top key /** makes the file apply whatever the node's name and namespace.
/**:
  ros__parameters:
    vehicle: generic  # or ground, multirotor, fixed_wing

    # A fixed map origin: latitude, longitude, ellipsoid height. Without it, the first fix.
    # datum: [55.56, 38.15, 120.0]

    # Where /tf_static does not say where the sensors are:
    # imu:
    #   rpy: [3.1416, 0.0, 0.0]  # z down
    #   position: [0.1, 0.0, 0.2]
    # gnss:
    #   position: [-0.3, 0.0, 0.8]

    output:
      odom_to_base: true  # false if a drive controller publishes this edge
