"""One robot's fusion filter over a recording."""
