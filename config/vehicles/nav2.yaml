# A wheeled robot under Nav2, whose odom_topic should be odometry/filtered.
/**:
  ros__parameters:
    vehicle: ground
    output:
      planar: true          # costmaps keep obstacles by their height in the map frame
      map_before_fix: true  # the global costmap gives up after a minute without this edge
      odom_to_base: true    # false if a drive controller publishes this edge
    # datum: [55.56, 38.15, 120.0]  # so that saved maps and goals hold after a restart
