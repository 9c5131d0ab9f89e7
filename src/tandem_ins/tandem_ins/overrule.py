"""Sources that agree with each other overrule the INS.

One sensor that contradicts the INS is taken to be at fault, for as long as its recovery time. Two
are not, and neither is one just after the IMU's readings were in doubt.
"""

import math

from tandem_ins.filter import Filter
from tandem_ins.kinds import Role
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY

LEVEL = (Role.PLACE, Role.VELOCITY), (Role.MOTION,), (Role.ROLLING,)
VERTICAL = (Role.HEIGHT, Role.CLIMB), (Role.PRESSURE,), (Role.TERRAIN,)
"""The roles in a group may be of one sensor, so they count as one witness."""
WITNESSES = tuple(role for group in LEVEL + VERTICAL for role in group)
SPEEDS = Role.VELOCITY, Role.MOTION, Role.ROLLING, Role.CLIMB
PATIENCE, HEARD_WITHIN, SHAKEN_FOR, MARGIN, MOST_TILT = 0.35, 1.5, 4.0, 1.5, 0.2
PROBATION = "_probation"
"""Ends each key of the filter's memory that says until when a source is distrusted."""


def moving(nav: Filter, axis: int, distance: float) -> dict[int, float]:
    """The states that move with the position, when the sensors of relative height stay right."""
    along = {at: rise * distance for at, rise in nav.layout.rising.items() if axis == 2}
    in_use = {state: shift for state, shift in along.items() if nav.covariance[state, state]}
    return {POSITION + axis: distance, **in_use}


def overrule(nav: Filter, t: float) -> None:
    """Call at each tick."""
    if not nav.rejects_any(WITNESSES):
        return
    for groups, axes in ((LEVEL, (0, 1)), (VERTICAL, (2,))):
        witnesses = [misses for group in groups if (misses := _misses(nav, t, group))]
        against = [misses for misses in witnesses if any(miss for _, miss, _ in misses)]
        alone_will_do = t - nav.shaken_at < SHAKEN_FOR and not _only_barometer(nav, t, groups)
        votes = len(against) + (alone_will_do and len(against) == len(witnesses))
        found = [each for misses in against for each in misses if each[1]]
        if votes < 2 or (groups is VERTICAL and len({miss > 0 for _, miss, _ in found}) > 1):
            continue
        speed = MARGIN * max(abs(m) / (1 if rate else max(lasted, 1)) for rate, m, lasted in found)
        distance = MARGIN * max(abs(m) * (lasted if rate else 1) for rate, m, lasted in found)
        for axis in axes:
            nav.loosen(moving(nav, axis, distance))
            nav.loosen({VELOCITY + axis: speed})
            if axis < 2:
                nav.loosen({ATTITUDE + axis: min(speed / 20, MOST_TILT)})
        for key in [key for key in nav.memory if key.endswith(PROBATION)]:
            del nav.memory[key]
        for group in groups:
            for channel in (
                c for role in group for c in nav.layout.holding[role] if c in nav.health
            ):
                nav.health[channel] = nav.health[channel]._replace(failing_for=0.0)


def _only_barometer(nav: Filter, t: float, groups: tuple[tuple[Role, ...], ...]) -> bool:
    """What shakes an IMU blows on a barometer too."""
    return not any(_misses(nav, t, group) for group in groups if Role.PRESSURE not in group)


def _misses(nav: Filter, t: float, roles: tuple[Role, ...]) -> list[tuple[bool, float, float]]:
    """Of each channel lately tested: whether it is a speed, and how far and how long it is off."""
    misses = []
    for role in roles:
        tested = [nav.health[each] for each in nav.layout.holding[role] if each in nav.health]
        tested = [each for each in tested if t - each.tested_at < HEARD_WITHIN]
        spare_holds = any(each.failing_for < PATIENCE for each in tested)
        for _, _, lasted, miss in tested:
            size = 0.0 if spare_holds else miss[0] if len(miss) == 1 else math.hypot(*miss[:3])
            misses.append((role in SPEEDS, size, lasted))
    return misses
