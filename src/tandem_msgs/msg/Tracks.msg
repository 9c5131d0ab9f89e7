std_msgs/Header header
Track[] tracks
