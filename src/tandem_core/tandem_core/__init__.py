"""Frames, geodesy, Kalman steps, measurement records and parameter schemas.

Conventions for the whole suite: SI units and radians; the world is east-north-up (ENU) and a body
is forward-left-up (FLU); yaw is zero at east and grows anticlockwise; quaternions are x, y, z, w;
`rot_a_from_b` turns vectors of frame b into frame a. Latitude and longitude alone are in degrees.
"""

__version__ = "0.2.0"
