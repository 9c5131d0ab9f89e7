# KumarRobotics' ublox_gps; read against release 2.3.0 and the ros2 branch after it.
# Its velocity is east-north-up despite its frame, as Tandem expects. The negated heading of 2.3.0
# is told by its covariance. With a fixed RTK base navheading is no heading, and is found out at
# the first turn; better, set heading.enabled to false.
remappings:
  gnss/fix: ublox_gps_node/fix
  gnss/vel: ublox_gps_node/fix_velocity
  gnss/heading: navheading
parameters:
  gnss.mend_stamps: true    # it changes from ROS time to UTC once the receiver has that
  gnss.spare_topic: fix     # 2.3.0 leaves out the node's name
  gnss_velocity.spare_topic: fix_velocity
