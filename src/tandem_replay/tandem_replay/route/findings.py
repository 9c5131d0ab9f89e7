"""What a user should know of a run on a route, in plain words."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from tandem_route.gnss.sightings import NO_ORBIT, UNHEALTHY
from tandem_route.locator import TOO_LOW, Locator
from tandem_route.route import UNKNOWN
from tandem_route.solution import Solution, Status

MOST_LISTED, NOTABLE_SHIFT = 5, 5.0


def why_none(refused: Counter[str], locator: Locator) -> str:
    """Why no epoch gave a position."""
    reasons = {reason for _, reason in locator.left_out}
    if TOO_LOW in reasons:
        return "its satellites are below the route's horizon; check that the route is of this place"
    if NO_ORBIT in reasons:
        mend = "that day's navigation file" if len(locator.almanac) else "a navigation file"
        return f"none of its satellites has a valid orbit; give {mend} in --nav"
    return next(iter(refused), "it holds no epochs")


def of_run(
    solutions: Sequence[Solution], refused: Counter[str], locator: Locator
) -> Iterator[tuple[str, str]]:
    route, start = locator.route, solutions[0].t
    for status in (Status.OFF_ROUTE, Status.AMBIGUOUS, Status.HOLDOVER):
        groups = itertools.groupby(solutions, lambda each: each.status)
        runs = (list(each) for key, each in groups if key is status)
        spans = [f"{each[0].t - start:.0f} to {each[-1].t - start + 1:.0f}" for each in runs]
        if spans:
            more = f", and {len(spans) - MOST_LISTED} more times" * (len(spans) > MOST_LISTED)
            level = "error" if status is Status.OFF_ROUTE else "warn"
            yield level, f"{status.value}, from {', '.join(spans[:MOST_LISTED])} s{more}"
    for reason, count in refused.items():
        yield "warn", f"{count} epoch(s) gave no position: {reason}"
    for reason, mend in ((NO_ORBIT, "; a fuller navigation file would add them"), (UNHEALTHY, "")):
        if names := sorted(name for name, why in locator.left_out if why == reason):
            yield "ok", f"left out, {reason}: {', '.join(names)}{mend}"
    if route.heights == UNKNOWN:
        yield "warn", "the route has no heights, so it takes one satellite more to follow it"
    east, north, up = solutions[-1].shift
    if math.hypot(east, north, up * (route.heights != UNKNOWN)) > NOTABLE_SHIFT:
        moved = f"{east:+.0f} m east, {north:+.0f} m north and {up:+.0f} m up"
        yield "ok", f"the signals put the whole route {moved} of where it is drawn"
    used = sum(len(each.used) for each in solutions)
    rejected = sum(len(each.rejected) for each in solutions)
    kind, last = "loop" if route.closed else "route", solutions[-1]
    first = next((each for each in solutions if each.status is Status.TRACKING), solutions[0])
    span = f"{first.distance:.0f} m to {last.distance:.0f} m"
    yield "ok", f"{len(solutions)} positions, from {span} along the {route.length:.0f} m {kind}"
    share = f"{rejected / max(used + rejected, 1):.0%}"
    usual = used / len(solutions)
    yield "ok", f"{usual:.1f} satellites were used on average; {share} were rejected"
