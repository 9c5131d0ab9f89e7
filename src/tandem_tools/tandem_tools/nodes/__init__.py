"""The parts of the command line that need a running ROS."""
