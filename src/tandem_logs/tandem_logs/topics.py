"""Decides which of a bag's topics feeds each input of the estimator."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.parameters import suggestion
from tandem_core.records import Fix, Joints
from tandem_fusion.config import FusionConfig
from tandem_fusion.sensors import IMU, INPUTS, STANDARD
from tandem_logs.topic import Topic
from tandem_ros.decode import LAYOUTS

NONE, TETHER, REFERENCE = "none", "tether", "reference"
MENDS = {"gnss": "; without fixes, set start.position, or add wheels, odometry or a pose"}


class Clues(NamedTuple):
    """How names tell apart topics of one type.

    Attributes:
        usual: the names drivers use, after our own, best first.
        needs: a pattern that a name must contain, where the type alone says too little.
        never: a pattern that marks another estimator's output, or another sensor.
    """

    usual: tuple[str, ...] = ()
    needs: str = ""
    never: str = "filtered|fused|truth|reference"


CLUES = {
    IMU: Clues(("imu/data", "bno055/imu_raw", "imu"), never="heading|truth"),
    "gnss": Clues(("fix", "gps/fix", "global_position/raw/fix"), never=Clues().never + "|/global$"),
    "gnss_velocity": Clues(("fix_velocity",), needs="gps|gnss|fix|^/vel$"),
    # nmea_navsat_driver's `heading` is a compass bearing in a quaternion, not a yaw.
    "heading": Clues(needs="gnss/heading|navheading"),
    "baro": Clues(("imu/static_pressure",), never="diff|depth|water"),
    "mag": Clues(),
    "range": Clues(needs="^/range$|rangefinder|altimeter|down"),
    "wheel": Clues(("odom",), needs="wheel|encoder|controller|^/odom$"),
    "airspeed": Clues(needs="airspeed|pitot"),
}


class Choice(NamedTuple):
    topics: dict[str, Topic]
    remarks: list[str]
    """On topics that were passed over."""


def choose_topics(
    available: Collection[Topic], given: Mapping[str, str], needs_fix: bool, needs_imu: bool = True
) -> Choice:
    """For the fusion filter's default sources. `given` maps them to topic names, or to "none"."""
    check_names(given, INPUTS)
    # Any other topic named range might look ahead, but one beside the IMU's is laid out for us.
    imu = "/" + INPUTS[IMU][0]
    ours = [re.escape(each.name.removesuffix(imu)) for each in available if each.name.endswith(imu)]
    needs = "|".join([CLUES["range"].needs, *(f"^{space.lower()}/range$" for space in ours)])
    clues = CLUES | {"range": Clues(needs=needs)}
    return choose(available, given, INPUTS, clues, [IMU] * needs_imu + ["gnss"] * needs_fix)


def candidates_for(available: Collection[Topic], name: str) -> tuple[list[Topic], list[Topic]]:
    """The topics that a default source might have, and the best of them."""
    default, record = INPUTS[name]
    typed = sorted(topic for topic in available if topic.type in LAYOUTS[record])
    return _candidates(typed, default, CLUES[name])


def topics_named(available: Collection[Topic], name: str) -> list[Topic]:
    """A relative name may be in any namespace, if none has it at the root."""
    whole = "/" + name.removeprefix("~").lstrip("/")
    within = (each for each in available if each.name.endswith(whole) and name[:1] != "/")
    return sorted([each for each in available if each.name == whole] or within)


def listed_topics(
    available: Collection[Topic], given: dict[str, str], config: FusionConfig, names: Iterable[str]
) -> Choice:
    """Of sources whose parameters name their topics. Their entries are taken out of `given`."""
    choice, inputs = Choice({}, []), STANDARD.of(config).inputs
    for name in names:
        wanted, record = given.pop(name, inputs[name][0]), inputs[name][1]
        if wanted == NONE or not getattr(config, name).enabled:
            continue
        named = topics_named(available, wanted)
        typed = [each for each in named if each.type in LAYOUTS[record]]
        if len(typed) != 1:
            found = ", ".join(f"{each.name} of type {each.type}" for each in named) or "none"
            raise InputError(
                f"{name} needs one topic {wanted} of type {' or '.join(LAYOUTS[record])}, "
                f"and it has {found}; add --topic {name}=TOPIC, or --topic {name}=none"
            )
        choice.topics[name] = typed[0]
    return choice


def reference_topic(available: Collection[Topic], given: Mapping[str, str]) -> Choice:
    """True positions to score against, as a simulator gives them."""
    inputs, clues = {REFERENCE: ("ground_truth/fix", Fix)}, Clues(needs="ground_truth", never="^$")
    return choose(available, given, inputs, {REFERENCE: clues}, ())


def profile_topics(available: Collection[Topic], remappings: Mapping[str, str]) -> dict[str, str]:
    """The inputs that a driver's profile places, where just one topic ends in that name."""
    found = {}
    for name, (default, record) in INPUTS.items():
        ending = "/" + remappings.get(default, "?").lstrip("/")
        typed = [topic.name for topic in available if topic.type in LAYOUTS[record]]
        matching = [each for each in typed if each == ending or each.endswith(ending)]
        if ending in matching or len(matching) == 1:
            found[name] = ending if ending in matching else matching[0]
    return found


def tether_topics(available: Collection[Topic], given: Mapping[str, str]) -> list[str]:
    """A bag that has one is of two robots."""
    if TETHER in given:
        return [] if given[TETHER] == NONE else ["/" + given[TETHER].lstrip("/")]
    joints = (topic.name for topic in available if topic.type in LAYOUTS[Joints])
    return sorted(name for name in joints if name.endswith("/" + TETHER))


def check_names(given: Mapping[str, str], inputs: Collection[str]) -> None:
    for name in given.keys() - {*inputs, TETHER, REFERENCE}:
        hint = suggestion(name, list(inputs)) or f"; they are {', '.join(inputs)}"
        raise InputError(f"--topic {name}: there is no such input{hint}")


def choose(
    available: Collection[Topic],
    given: Mapping[str, str],
    inputs: Mapping[str, tuple[str, type]],
    clues: Mapping[str, Clues],
    needed: Collection[str],
    eligible: Callable[[Topic], bool] = lambda topic: True,
) -> Choice:
    """`inputs` has each one's default topic and record. Only `given` overrides `eligible`."""
    choice, missing = Choice({}, []), list[str]()
    for name, (default, record) in inputs.items():
        typed = sorted(topic for topic in available if topic.type in LAYOUTS[record])
        types = " or ".join(LAYOUTS[record])
        if name in given:
            best = [topic for topic in typed if topic.name == "/" + given[name].lstrip("/")]
            if not best and given[name] != NONE:
                raise InputError(
                    f"--topic {name}={given[name]}: the bag has no {types} messages of that name"
                    + (f"; it has {_names(typed)}" if typed else "")
                )
            plausible = best
        else:
            plausible, best = _candidates(list(filter(eligible, typed)), default, clues[name])
        required = name in needed
        if len(best) == 1:
            choice.topics[name] = best[0]
            if others := [topic for topic in plausible if topic != best[0]]:
                choice.remarks.append(
                    f"{name}: used {best[0].name}, not {_names(others)}; "
                    f"--topic {name}=TOPIC changes that"
                )
        elif best or (required and typed and name not in given):
            (missing if required else choice.remarks).append(
                f"cannot tell which topic is {name}; "
                f"add --topic {name}=TOPIC with one of {_names(best or typed)}"
            )
        elif required:
            missing.append(
                f"it needs a topic of type {types}, and has none in use{MENDS.get(name, '')}"
            )
    if missing:
        raise InputError("\n".join(missing))
    return choice


def _candidates(typed: list[Topic], default: str, clues: Clues) -> tuple[list[Topic], list[Topic]]:
    """The plausible topics, and the best of them."""
    needed = [topic for topic in typed if re.search(clues.needs, topic.name.lower())]
    plausible = [topic for topic in needed if not re.search(clues.never, topic.name.lower())]
    for matches in (str.__eq__, str.endswith):
        for name in (default, *clues.usual):
            if best := [topic for topic in plausible if matches(topic.name, "/" + name)]:
                return plausible, best
    return plausible, plausible


def _names(topics: list[Topic]) -> str:
    return ", ".join(topic.name for topic in topics)
