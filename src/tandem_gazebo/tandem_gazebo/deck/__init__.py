"""The boat's motion in waves, which Gazebo does not simulate."""
