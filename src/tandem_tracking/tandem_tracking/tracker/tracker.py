"""Sightings in, as they came; tracks out. It reads no clock."""

import bisect
import math
from collections import Counter, deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Sighted
from tandem_core.stamps import Strays
from tandem_tracking.tracker import step
from tandem_tracking.tracker.config import TrackerConfig
from tandem_tracking.tracker.scene import Lesson, Scene
from tandem_tracking.tracker.step import FIRST_PATIENCE as FIRST_PATIENCE
from tandem_tracking.tracker.step import MARGIN as MARGIN
from tandem_tracking.tracker.step import MOST_TRACKS as MOST_TRACKS
from tandem_tracking.tracker.tracks import Tracks

MOST_SIGHTINGS, MOST_STATIONS, MOST_HELD = 500, 100, 400
JUMP, STRAYS_TO_CONFIRM_JUMP, LEAVING_TIME, SMALLEST_CELL = 5.0, 10, 0.2, 0.75
LATE = "it is later than max_delay; check the station's clock and link"
STRAY = "its stamp is far from the other stations'; synchronise their clocks"


class Track(NamedTuple):
    """`state` is position and velocity in the map frame, and `covariance` (6, 6) of those."""

    id: int
    state: Vector
    covariance: Matrix
    unseen_for: float


class Tracker:
    """A late message is put in at its own time, and those after it are applied again.

    Attributes:
        t: the newest stamp.
        stations: the last stamp of each, and why its last message was not used, if it was not.
    """

    def __init__(self, config: TrackerConfig) -> None:
        self.config, self._count, self.stations = config, 0, dict[str, tuple[float, str]]()
        self.restart()

    def restart(self) -> None:
        """Ids go on rising."""
        self.t, self._strays, self._ids = math.nan, Strays(STRAYS_TO_CONFIRM_JUMP), dict[int, int]()
        self._history: list[tuple[Sighted, Tracks]] = []
        self._lessons: dict[tuple[float, str], Lesson] = {}
        scene = Scene(max(3 * self.config.objects.spacing, SMALLEST_CELL))
        self._scenes = deque([(-math.inf, scene)], maxlen=7)
        self._late, self._outvoted = Counter[str](), set[str]()

    def push(self, sighted: Sighted) -> str:
        """Returns why it was not used, or an empty string."""
        if sighted.station not in self.stations and len(self.stations) >= MOST_STATIONS:
            oldest = min(self.stations, key=self.stations.__getitem__)
            del self.stations[oldest], self._late[oldest]
        reason = self._problem(sighted) or self._mistimed(sighted)
        self.stations[sighted.station] = self.t if reason else sighted.t, reason
        if reason:
            return reason
        history, self.t = self._history, max(sighted.t, self.t)
        at = bisect.bisect(history, sighted.t, key=lambda each: each[0].t)
        again = [sighted, *(each for each, _ in history[at:])]
        del history[at:]
        for each in again:
            history.append((each, self._applied(each)))
        while len(history) > MOST_HELD or (
            len(history) > 1 and history[1][0].t < self.t - self.config.max_delay
        ):
            del history[0]
        return ""

    def tracks(self) -> list[Track]:
        """Those that are confirmed and were seen lately, at `t`, by rising id."""
        if not self._history:
            return []
        tracks = self._history[-1][1]
        births, unseen = tracks.births.tolist(), self.t - tracks.seen_at
        self._ids = {birth: self._ids[birth] for birth in births if birth in self._ids}
        found = []
        for row in np.flatnonzero(self._shown(tracks, unseen)).tolist():
            if births[row] not in self._ids:
                self._ids[births[row]] = self._count = self._count + 1
            state, covariance = tracks.states[row, :6], tracks.covariances[row, :6, :6]
            found.append(Track(self._ids[births[row]], state, covariance, float(unseen[row])))
        return sorted(found, key=lambda each: each.id)

    def _shown(self, tracks: Tracks, unseen: Vector) -> NDArray[np.bool_]:
        """Those that are more likely there than not, and are not leaving the area unseen.

        Until the scene is known, sightings are counted, and a track coasts as long as it was seen.
        """
        config, states, scene = self.config, tracks.states, self._scene_at(self.t)
        shown = (unseen <= config.shown_for) & step.inside(states, config)
        if config.method == "paper":
            return shown
        shown &= (unseen <= 0) | step.inside(states[:, :2] + LEAVING_TIME * states[:, 3:5], config)
        if scene.known:
            return shown & (step.presence(tracks, self.t, scene) > 0.5)
        age = tracks.seen_at - tracks.born_at
        confirmed = tracks.hits + (age > FIRST_PATIENCE) >= config.confirmation
        return np.asarray(shown & confirmed & (unseen <= age))

    def _problem(self, sighted: Sighted) -> str:
        lengths = np.linalg.norm(sighted.centroids, axis=1)
        if sighted.frame != self.config.map_frame:
            return f"its frame is not {self.config.map_frame}; give all stations one map_frame"
        if len(lengths) > MOST_SIGHTINGS:
            return f"it has over {MOST_SIGHTINGS} sightings"
        sound = np.abs(lengths - 1) < 0.01 if sighted.rays else lengths < 1e5
        sound &= (sighted.sigmas > 1e-7) & (sighted.sigmas < 1e3)
        if not (sound.all() and math.hypot(*sighted.origin) < 1e7):
            return "its origin, a centroid or a sigma is out of range"
        return ""

    def _mistimed(self, sighted: Sighted) -> str:
        lead, patience = sighted.t - self.t, self.config.max_delay
        if abs(lead) > JUMP or (lead > patience and sighted.station in self._outvoted):
            if not self._strays.confirm_jump():
                return STRAY
            self.restart()  # no station is left on the old clock
        elif lead < -patience:
            self._strays.clear()
            return self._outvote(sighted.station)
        self._strays.clear()
        history = self._history
        del self._late[sighted.station]
        if len(history) == MOST_HELD and sighted.t < history[0][0].t:
            return LATE
        held = ((each.t, each.station) for each, _ in history)
        repeated = (sighted.t, sighted.station) in held
        return "it repeats an earlier one" * repeated

    def _outvote(self, station: str) -> str:
        """If most stations keep seeming late, it is the clock of the others that is ahead."""
        self._late[station] += 1
        late = {name for name, count in self._late.items() if count >= STRAYS_TO_CONFIRM_JUMP}
        leading = {each.station for each, _ in self._history} - late
        if len(late) <= len(leading):
            return LATE
        self.restart()
        self._outvoted = leading
        return ""

    def _applied(self, sighted: Sighted) -> Tracks:
        last = (self._history[-1][0].t, self._history[-1][1]) if self._history else None
        tracks, lesson = step.applied(sighted, last, self._scene_at(sighted.t), self.config)
        self._lessons[sighted.t, sighted.station] = lesson
        return tracks

    def _scene_at(self, t: float) -> Scene:
        """It is renewed each second, from the messages that no late one can change any more."""
        second, (since, scene) = math.floor(t), self._scenes[-1]
        if second > since:
            oldest = second - self.config.max_delay
            settled = sorted(key for key in self._lessons if key[0] < oldest)
            lessons = list(map(self._lessons.pop, settled))
            self._scenes.append((second, scene.after(lessons, min(second - since, JUMP))))
        begun = (each for since, each in reversed(self._scenes) if since <= t)
        return next(begun, self._scenes[0][1])
