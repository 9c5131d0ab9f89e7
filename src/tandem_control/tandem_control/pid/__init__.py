"""The fuzzy PID controller, its steady-state accuracy, and its node."""
