"""Keeps the map's origin on disk, so that a node that was killed rejoins in the same map."""

import contextlib
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from tandem_core.geodesy import Geodetic, on_earth, tangent_frame, to_local
from tandem_core.records import Fix

PERIOD, FARTHEST = 5.0, 10e3


def memory_path(node: str, domain: int) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "tandem" / f"datum-{domain}-{quote(node.strip('/'), safe='')}.json"


class DatumMemory:
    """It goes by stamps, so a bag or a simulation that starts over gets a new origin.

    Args:
        lifetime: seconds; zero neither reads nor writes.
    """

    def __init__(self, path: Path, lifetime: float, warn: Callable[[str], None]) -> None:
        self._path, self._lifetime, self._warn = path, lifetime, warn
        self._saved: tuple[float, Geodetic | None] = -math.inf, None

    def recall(self, fix: Fix) -> Geodetic | None:
        """The last origin, if `fix` follows on from where that was last in use."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            saved = json.loads(self._path.read_bytes())
            (lat, lon, height), place = map(float, saved["datum"]), tuple(saved["place"])
            away = math.hypot(*to_local(tangent_frame(place), (fix.lat, fix.lon, place[2])))
            recent = 0 < fix.t - saved["t"] <= self._lifetime
            if recent and away < FARTHEST and on_earth(lat, lon, height):
                return lat, lon, height
        return None

    def keep(self, t: float, datum: Geodetic, place: Geodetic) -> None:
        if not self._lifetime or (0 <= t - self._saved[0] < PERIOD and datum == self._saved[1]):
            return
        place = place[0], place[1], datum[2] if math.isnan(place[2]) else place[2]
        self._saved, draft = (t, datum), self._path.with_suffix(f".{os.getpid()}")
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps({"t": t, "datum": datum, "place": place}))
            draft.replace(self._path)
        except OSError as error:
            self._lifetime = 0.0
            self._warn(
                f"the map's origin will not outlast a restart: {error}; set ROS_HOME or datum"
            )
