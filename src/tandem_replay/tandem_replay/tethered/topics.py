"""Which of a recording's topics are the anchor's, and what kind of anchor that is."""

from collections.abc import Callable, Collection, Mapping

from tandem_coop.drone.config import BASE, ROVER, STATION
from tandem_core.errors import InputError
from tandem_core.records import TETHER_JOINTS, Fix, Imu, Joints, Odometry
from tandem_logs.topic import Topic
from tandem_logs.topics import NONE, TETHER, Clues, choose, tether_topics

WHEEL_CLUES = Clues(never=f"{TETHER}|(winch|hook)[^/]*$|drive_states|volt|fault")
ANCHOR_CLUES = Clues(needs="odometry/earth")


def on_the_anchor(
    available: Collection[Topic], given: Mapping[str, str]
) -> Callable[[Topic], bool]:
    """Its topics are those in the tether's namespace, and the drone's are the rest."""
    tether, *others = tether_topics(available, given)
    if others:
        raise InputError(f"it has several tethers; add --topic tether={tether}, or another")
    space = tether.rpartition("/")[0] + "/"
    return lambda topic: (
        topic.name.startswith(space) and (space != "/" or "drone" not in topic.name)
    )


def anchor_in(
    available: Collection[Topic],
    given: Mapping[str, str],
    joints: Mapping[str, Collection[str]] | None = None,
) -> str:
    """Wheels' joints make it the paper's rover, other sensors a base, and none a station.

    The tether's topic counts as the wheels' too only if its `joints` are more than a winch has.
    """
    if "rover.wheels" in given:
        return ROVER
    own = list(filter(on_the_anchor(available, given), available))
    (tether,) = tether_topics(available, given)
    if len((joints or {}).get(tether, ())) <= len(TETHER_JOINTS):
        own = [each for each in own if each.name != tether]

    def has(record: type, clues: Clues) -> bool:
        return any(choose(own, {}, {"": ("", record)}, {"": clues}, ()))

    if given.get("anchor", NONE) != NONE or has(Fix, Clues()) or has(Odometry, ANCHOR_CLUES):
        return BASE
    return ROVER if has(Joints, WHEEL_CLUES) else BASE if has(Imu, Clues()) else STATION
