# The state of each monitored joint. The arrays have one entry per joint.

std_msgs/Header header
string[] name
string[] fault         # none, torque, angle_sensor, resistance or ambiguous
float64[] torque       # N·m at the joint that the model does not explain
float64[] angle_error  # rad, reading minus truth; zero without a fault of the sensor
float64[] resistance   # ohm above the model's; NaN without voltage
float64[] level        # the largest residual over its threshold; above 1 is a fault
