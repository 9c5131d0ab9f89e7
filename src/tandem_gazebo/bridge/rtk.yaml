# For ros_gz_bridge, with worlds/quay.sdf: the drone has its IMU and two RTK receivers, and no more.

- ros_topic_name: gazebo/clock
  gz_topic_name: /world/quay/clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS

- ros_topic_name: drone/imu/data_raw
  gz_topic_name: /drone/imu
  ros_type_name: sensor_msgs/msg/Imu
  gz_type_name: gz.msgs.IMU
  direction: GZ_TO_ROS
  publisher_queue: 250
- ros_topic_name: drone/gnss/fix
  gz_topic_name: /drone/rtk_front
  ros_type_name: sensor_msgs/msg/NavSatFix
  gz_type_name: gz.msgs.NavSat
  direction: GZ_TO_ROS
- ros_topic_name: drone/gnss2/fix
  gz_topic_name: /drone/rtk_rear
  ros_type_name: sensor_msgs/msg/NavSatFix
  gz_type_name: gz.msgs.NavSat
  direction: GZ_TO_ROS
- ros_topic_name: drone/cmd_vel
  gz_topic_name: /drone/cmd_vel
  ros_type_name: geometry_msgs/msg/Twist
  gz_type_name: gz.msgs.Twist
  direction: ROS_TO_GZ
- ros_topic_name: drone/ground_truth
  gz_topic_name: /drone/ground_truth
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
- ros_topic_name: drone/ground_truth/fix
  gz_topic_name: /drone/ground_truth/fix
  ros_type_name: sensor_msgs/msg/NavSatFix
  gz_type_name: gz.msgs.NavSat
  direction: GZ_TO_ROS
