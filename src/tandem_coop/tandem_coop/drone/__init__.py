"""What runs on the drone: the fusion filter, extended by the aircraft, the rover and the cable."""
