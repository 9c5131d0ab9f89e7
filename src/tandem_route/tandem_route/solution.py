"""One position, with its uncertainty, out of all the guesses."""

from enum import Enum
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.geodesy import Geodetic, geodetic_from_ecef
from tandem_core.vectors import ZERO, take
from tandem_route.bank import DISTANCE, SPEED, Bank
from tandem_route.gnss.sightings import enu_axes
from tandem_route.measurements import NODE_WEIGHTS, NODES
from tandem_route.motion import DATUM, LEFT, SHIFT, UP
from tandem_route.route import Route

AMBIGUOUS_SHARE, SAME_PLACE = 0.05, 10.0


class Status(Enum):
    TRACKING = "on the route"
    HOLDOVER = "holding over: under two satellites are usable"
    AMBIGUOUS = "several places on the route fit"
    OFF_ROUTE = "the vehicle has left the route"


class Solution(NamedTuple):
    """At the GPS time `t`. Metres and m/s; `speed` is positive along the route.

    Attributes:
        covariance: (3, 3), east, north and up.
        tangent: the route's direction there, likewise.
        protection: the horizontal distance that the error exceeds only with the stated risk.
        used, rejected: satellites; the second are taken for reflected or faulty.
        shift: east, north and up, by which the whole route seems misplaced. `place` is on the route
            as it is drawn, at the corrected height.
    """

    t: float
    place: Geodetic
    covariance: Matrix
    tangent: Vec3
    distance: float
    distance_sigma: float
    speed: float
    speed_sigma: float
    protection: float
    status: Status
    used: tuple[str, ...] = ()
    rejected: tuple[str, ...] = ()
    shift: Vec3 = ZERO


def solve(t: float, bank: Bank, route: Route, lateral_error: float, risk: float) -> Solution:
    """The place on the route that is nearest to all guesses, with their spread about it."""
    weights, sigmas = bank.weights, bank.sigma(DISTANCE)
    distances, speeds = route.within(bank.states[:, DISTANCE]), bank.states[:, SPEED]
    centres = route.at(distances)
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    best = int((apart @ weights - 0.1 * weights).argmin())
    onward = distances - distances[best]
    if route.closed:
        onward = (onward + route.length / 2) % route.length - route.length / 2
    reach = 3 * np.hypot(sigmas, sigmas[best]) + SAME_PLACE
    shares = weights * (np.abs(onward) < reach)
    shares /= shares.sum()
    distance, speed = float(route.within(distances[best] + shares @ onward)), shares @ speeds
    lat, lon, height = geodetic_from_ecef(take(centre := route.at(np.array(distance)), 0))
    axes, raised = enu_axes((lat, lon, height)), bank.states[:, DATUM]

    tried = route.within(distances[:, None] + sigmas[:, None] * NODES)
    offsets = ((route.at(tried) - centre) @ axes.T).reshape(-1, 3)
    covariance = (offsets.T * np.outer(weights, NODE_WEIGHTS).ravel()) @ offsets
    tangent = axes @ route.tangent(np.array(distance))
    left = np.array([-tangent[1], tangent[0], 0.0])
    lateral = np.maximum(np.hypot(bank.states[:, LEFT], bank.sigma(LEFT)), lateral_error)
    covariance += weights @ lateral**2 * np.outer(left, left)
    unsure = bank.covariances[:, SHIFT, SHIFT].diagonal(0, 1, 2)[:, :2]
    shifts = bank.states[:, SHIFT][:, :2] ** 2 + unsure
    covariance[:2, :2] += np.diag(weights @ shifts)
    lateral = np.sqrt(lateral**2 + shifts.max(axis=1))
    vertical = (raised - weights @ raised + bank.states[:, UP]) ** 2 + bank.sigma(UP) ** 2
    covariance[2, 2] += weights @ (vertical + bank.sigma(DATUM) ** 2)

    # Each guess gets an equal share of the risk, and one that is less likely than that is let go.
    allowed = risk / len(bank) / np.maximum(weights, 1e-300)
    bounds = [
        float(np.linalg.norm(centres[i] - centre))
        - NormalDist().inv_cdf(allowed[i] / 2) * np.hypot(sigmas[i], lateral[i])
        for i in np.flatnonzero(allowed < 1)
    ]
    return Solution(
        t,
        (lat, lon, height + float(weights @ raised)),
        covariance,
        take(tangent, 0),
        distance,
        float(np.sqrt(weights @ ((onward - shares @ onward) ** 2 + sigmas**2))),
        float(speed),
        float(np.sqrt(weights @ ((speeds - speed) ** 2 + bank.sigma(SPEED) ** 2))),
        float(max(bounds)),
        Status.AMBIGUOUS if weights @ (apart[best] > reach) > AMBIGUOUS_SHARE else Status.TRACKING,
        shift=take(weights @ bank.states[:, SHIFT], 0),
    )
