"""Objects that wander through a room, before fixed cameras and a lidar."""
