"""The benchmarks' parts that run on ROS 2."""
