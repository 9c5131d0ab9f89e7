# A place, for where geographic_msgs is not installed.

float64 latitude   # deg
float64 longitude  # deg
float64 altitude   # m above the WGS-84 ellipsoid
