# Where a vehicle is along a known route.

uint8 TRACKING=0
uint8 HOLDOVER=1           # under two satellites are usable, so the uncertainty grows
uint8 AMBIGUOUS=2          # several places on the route fit
uint8 OFF_ROUTE=3

std_msgs/Header header
uint8 status
float64 distance           # m from the route's first point
float64 distance_sigma
float64 speed              # m/s; negative against the route
float64 length             # m, of the whole route
float64 protection_level   # m, horizontal; infinite off the route
string[] used              # satellites, named as in RINEX
string[] rejected          # those taken for reflected or faulty
