"""Sensor drivers. Only the modules named `node` know ROS."""
