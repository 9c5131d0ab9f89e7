"""The winch under a moving drone, with its tension left to a controller."""
