"""Raw measurements in, as they came; positions on the route out. It reads no clock."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from tandem_core.records import NavigationWords, RawEpoch, WheelSpeed
from tandem_core.stamps import Strays
from tandem_route.config import RouteConfig
from tandem_route.gnss.orbits import Almanac
from tandem_route.gnss.sightings import Sightings, corrected, look_angles
from tandem_route.gnss.signals import Epoch
from tandem_route.gnss.subframes import Subframes
from tandem_route.paper import PaperTracker
from tandem_route.route import Route
from tandem_route.solution import Solution
from tandem_route.tracker import Tracker

INPUTS: dict[str, tuple[str, type]] = {
    "observations": ("gnss/observations", RawEpoch),
    "subframes": ("gnss/subframes", NavigationWords),
    "wheel": ("wheel/odometry", WheelSpeed),
}
SHORTEST_STEP, FASTEST_WHEEL, OLDEST_WHEEL = 0.005, 200.0, 0.25
MOST_SATELLITES, LOYALTY, SAME_SYSTEM = 48, 6.0, 20.0
TOO_LOW = "below signals.min_elevation"


class Locator:
    """Attributes:
    latest: the newest solution, if any.
    seen: the satellites that it was made from.
    left_out: for how many epochs each satellite was left out, by name and reason.
    """

    def __init__(
        self,
        route: Route,
        config: RouteConfig,
        almanac: Almanac,
        notify: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.route, self._config, self.almanac, self._notify = route, config, almanac, notify
        self._subframes, self.left_out = Subframes(), Counter[tuple[str, str]]()
        self.restart()

    def restart(self) -> None:
        """The orbits are kept."""
        route, config, notify = self.route, self._config, self._notify
        paper = config.method == "paper"
        self._tracker = PaperTracker(route, config) if paper else Tracker(route, config, notify)
        self.latest: Solution | None = None
        self.seen: Sightings | None = None
        self._t, self._strays, self._wheel = math.nan, Strays(), WheelSpeed(math.nan, "", 0.0)
        (distance,) = config.start.distance or (route.length / 2,)
        self._place = route.place(distance)

    def take_words(self, record: NavigationWords) -> None:
        for news in self._subframes.take(record, self._t):
            self.almanac.add(news)

    def take_wheel(self, record: WheelSpeed) -> str:
        """Returns why it cannot be used, or an empty string."""
        if not abs(record.speed) < FASTEST_WHEEL:
            return "its speed is no number of m/s"
        variance = record.variance if 0 < record.variance < 1e6 else 0.0
        self._wheel = record._replace(variance=variance)
        return ""

    def take_epoch(self, epoch: Epoch, stamp: float = math.nan) -> Solution | str:
        """Or why there is none. `stamp` is the epoch's time on the clock of the wheel speeds."""
        if not 0 < epoch.t < 1e10:
            return "its time is no GPS time"
        seen, left_out = corrected(epoch, self.almanac, self._place)
        self.left_out.update(left_out.items())
        solution = self.take_sightings(epoch.t, seen, stamp)
        if isinstance(solution, str):
            return solution
        self.latest = solution._replace(t=epoch.t - self._tracker.clock_lead)
        return self.latest

    def take_sightings(self, t: float, seen: Sightings, stamp: float = math.nan) -> Solution | str:
        """Like `take_epoch`, for ranges that are corrected already."""
        if t - self._t < SHORTEST_STEP or t - self._t > 3600:
            if not (abs(t - self._t) > 1 and self._strays.confirm_jump()):
                return "its time is not just after the previous epoch's"
            self._notify(f"time jumped by {t - self._t:+.0f} s, so the route is searched anew")
            self.restart()
        self._t, self.seen = t, self._chosen(seen)
        self._strays.clear()
        if self.latest is None and not len(self.seen.names):
            return "no satellite with a known orbit is in view"
        if self._config.wheel.enabled and abs(stamp - self._wheel.t) <= OLDEST_WHEEL:
            self._tracker.take_wheel(self._wheel.speed, self._wheel.variance)
        solution = self._tracker.step(t, self.seen)
        if solution is None:
            return "the paper's filter needs Doppler"
        self.latest, self._place = solution, solution.place
        return solution

    def _chosen(self, seen: Sightings) -> Sightings:
        """Of too many, the strongest. Two systems need a satellite more, so it keeps to one."""
        high = look_angles(seen, self._place)[1] >= self._config.signals.min_elevation
        self.left_out.update((name, TOO_LOW) for name in seen.names[~high].tolist())
        seen = seen.only(high)
        seen = seen.only(np.unique(seen.names, return_index=True)[1])
        most = self._config.signals.max_satellites
        if len(seen.names) <= (most := min(most or MOST_SATELLITES, MOST_SATELLITES)):
            return seen
        loyal = np.isin(seen.names, self.seen.names if self.seen else [])
        merits = seen.strengths + LOYALTY * loyal
        systems = seen.names.astype("U1")
        best = max(
            np.unique(systems), key=lambda each: np.sort(merits[systems == each])[-most:].sum()
        )
        return seen.only(np.sort(np.argsort(-merits - SAME_SYSTEM * (systems == best))[:most]))
