"""Runs Gazebo on a world, and gives ROS its clock and its sensors' frames."""
