# What one fixed station saw at one instant, in the header's frame. It is sent even if that is nothing.

uint8 RAYS=0          # from a camera
uint8 POINTS=1        # from a lidar, which cannot tell an object's height

std_msgs/Header header
string station
uint8 kind
float64[3] origin     # m, of the sensor
float32[] centroids   # x, y and z of each: a unit direction, or metres from the origin
float32[] sigmas      # of each: rad or m
float32[] features    # as many for each, such as its colour; NaN where unknown
