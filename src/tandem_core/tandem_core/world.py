"""A frame that is fixed to the Earth, as navigation stacks ask after it."""

import math
from typing import NamedTuple

from tandem_core.arrays import Vec3
from tandem_core.frames import Pose
from tandem_core.geodesy import (
    Geodetic,
    TangentFrame,
    rot_frame_from_enu,
    tangent_frame,
    to_geodetic,
    to_local,
)
from tandem_core.rotations import compose, from_rpy, inverse
from tandem_core.utm import to_utm, zone_of


def turned_frame(origin: Geodetic, yaw: float) -> TangentFrame:
    """Level at `origin`, with its x axis `yaw` anticlockwise from east."""
    position, rotation = tangent_frame(origin)
    return position, compose(rotation, from_rpy(0.0, 0.0, yaw)) if yaw else rotation


class World(NamedTuple):
    """In a flat one, a height of zero means the ground, since waypoints rarely have another.

    Attributes:
        ground: the height of that above the ellipsoid, or None if the frame is not flat.
    """

    frame: TangentFrame
    ground: float | None = None

    def from_earth(self, place: Geodetic) -> Vec3:
        lat, lon, height = place
        if self.ground is None:
            return to_local(self.frame, place)
        return *to_local(self.frame, (lat, lon, height or self.ground))[:2], 0.0

    def to_earth(self, point: Vec3) -> Geodetic:
        x, y, z = point
        if self.ground is not None and not z:
            for _ in range(3):  # the ground curves away below the plane
                z += self.ground - to_geodetic(self.frame, (x, y, z))[2]
        return to_geodetic(self.frame, (x, y, z))

    def in_grid(self, utm: bool) -> Pose:
        """This frame in UTM, or in east-north-up at its origin. z is the height, unless flat.

        UTM is no rigid frame, so the two part by up to a metre for each kilometre from the origin.
        """
        lat, lon, height = origin = to_geodetic(self.frame, (0.0, 0.0, 0.0))
        east, north, turn = 0.0, 0.0, 0.0
        if utm:
            zone, step = zone_of(lat, lon), 1e-5
            (east, north), ahead = to_utm(lat, lon, zone), to_utm(lat + step, lon, zone)
            turn = math.atan2(east - ahead[0], ahead[1] - north)
        axes = compose(from_rpy(0.0, 0.0, turn), inverse(rot_frame_from_enu(self.frame, origin)))
        return Pose((east, north, height if self.ground is None else 0.0), axes)
