# KumarRobotics' ublox_gps. Its velocity is east-north-up despite its frame, as Tandem expects.
remappings:
  gnss/fix: ublox_gps_node/fix
  gnss/vel: ublox_gps_node/fix_velocity
  gnss/heading: navheading
parameters:
  gnss.mend_stamps: true    # it changes from ROS time to UTC once the receiver has that
