# What the fusion node knows of its own estimate, at the stamp of the latest output.

std_msgs/Header header
bool yaw_known
float64 horizontal_protection_level  # m; infinite until the first fix
float64 vertical_protection_level    # m; infinite until the first fix
uint32 reset_count
string last_reset
float64[3] datum                     # map origin: latitude, longitude (deg), height (m); NaN if none
SensorStatus[] sensors
