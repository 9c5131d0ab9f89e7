# A place, and axes in the east, north and up there.

GeoPoint position
geometry_msgs/Quaternion orientation
