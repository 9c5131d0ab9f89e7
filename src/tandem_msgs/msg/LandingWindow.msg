# The next time in which a deck's heave rate, roll and pitch stay inside their limits.

std_msgs/Header header
bool found                       # false if none within the horizon is likely enough
builtin_interfaces/Time start
builtin_interfaces/Time end
float64 probability              # that the limits hold all the way from start to end
