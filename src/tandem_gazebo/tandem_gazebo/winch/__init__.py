"""The cable and the winch, which Gazebo does not simulate."""
