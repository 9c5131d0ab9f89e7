"""GNSS, inertial and barometric fusion: filter, smoother and lifecycle node."""
