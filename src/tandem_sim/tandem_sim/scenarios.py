"""Named motions, with the GNSS outages that belong to them."""

from typing import NamedTuple

import numpy as np

from tandem_sim.motion import Motion


class Scenario(NamedTuple):
    motion: Motion
    gnss_outages: tuple[float, ...] = ()
    """Start and end times, in pairs."""


# The paper gives the outages and the heights flown in them, but no track.
_FLIGHT = Motion(
    duration=150.0,
    forward=((2, 0), (7, 8), (14, 8), (18, 5), (30, 8), (135, 8), (148, 2)),
    yaw=((9, 0.5), (16, 2.0), (38, 2.0), (62, 4.4), (85, 4.4), (112, 7.3), (125, 7.3), (140, 6.2)),
    height=((1, 0), (22, 25), (55, 34), (64, 30), (91, 30), (103, 80), (120, 60), (135, 10)),
    rotor_drag=0.3,
)
PAPER_FLIGHT = Scenario(_FLIGHT, (22.0, 55.0, 64.0, 95.0, 100.0, 120.0, 135.0, 145.0))

_DRIVE = Motion(
    duration=120.0,
    forward=((5, 0), (12, 10), (50, 10), (58, 0), (66, 0), (74, 8), (108, 8), (116, 0)),
    yaw=((16, 2.0), (24, 3.5), (32, 3.5), (42, 2.0), (78, 2.0), (88, 0.3), (94, 0.3), (104, -1.2)),
)
DRIVE = Scenario(_DRIVE)

SCENARIOS = {"paper_flight": PAPER_FLIGHT, "drive": DRIVE, "rest": Scenario(Motion(duration=60.0))}


def random_drive(random: np.random.Generator, duration: float, standing: float) -> Motion:
    """After `standing` seconds, a new speed and heading every few."""
    times = np.arange(standing, duration + 8, 7.0)
    speeds, yaws = random.uniform(3, 14, len(times)), random.normal(0, 1.0, len(times)).cumsum()
    speeds[0] = 0.0
    knots = (tuple(zip(times.tolist(), each.tolist(), strict=True)) for each in (speeds, yaws))
    return Motion(duration, forward=next(knots), yaw=next(knots))
