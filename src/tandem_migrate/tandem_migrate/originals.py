"""robot_localization's nodes among a file's sections, and what became of each parameter."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from tandem_core.errors import InputError
from tandem_core.parameter_files import matches
from tandem_migrate.reading import SUBSTITUTION, Section, argument_of

INPUT = r"(odom|pose|twist|imu)\d{1,3}"
OF_FILTER = f"{INPUT}(_config)?|world_frame|two_d_mode|process_noise_covariance"
OF_NAVSAT = (
    r"magnetic_declination_radians|wait_for_datum|use_odometry_yaw|zero_altitude"
    r"|publish_filtered_gps|use_local_cartesian|broadcast_(utm|cartesian)_transform\w*"
)
TRUTHS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}
MASK_LENGTHS = 15, 12  # its early releases had no accelerations


class Original:
    """One node. A getter raises `InputError`, naming the file and the field, for a bad value.

    Attributes:
        namespace: as far as the file spells it out, such as /rover; or empty.
        fates: what became of each parameter that has been dealt with, in words.
    """

    def __init__(self, pattern: str, sections: Sequence[Section]) -> None:
        self.pattern, self.sections, self.fates = pattern, sections, dict[str, str]()
        self.values = {k: v for each in sections for k, v in each.values.items() if v is not None}
        *spaces, last = pattern.strip("/").split("/")
        self.name = str(sections[-1].path.name) if "*" in last else last
        spelt = all(re.fullmatch(r"[A-Za-z_]\w*", each) for each in spaces)
        self.namespace = "".join(f"/{each}" for each in spaces) if spelt else ""
        self.is_filter = holds(self.values, OF_FILTER)
        self.is_navsat = holds(self.values, OF_NAVSAT) or (
            not self.is_filter and "navsat_transform" in last
        )

    def kept(self, key: str, name: str) -> None:
        self._record(key, f"kept as {name}")

    def changed(self, key: str, text: str) -> None:
        self._record(key, f"changed: {text}")

    def dropped(self, key: str, why: str) -> None:
        self._record(key, f"dropped: {why}")

    def flag(self, key: str, default: bool = False) -> bool:
        return self._truth(key, self._given(key, default))

    def number(self, key: str, default: float = 0.0) -> float:
        return self._number(key, self._given(key, default))

    def numbers(self, key: str, count: int) -> list[float]:
        """The first `count` of a list, or none."""
        given = self._given(key, [])
        if not isinstance(given, list) or 0 < len(given) < count:
            raise self.error(key, f"must be a list of {count} numbers")
        return [self._number(key, each) for each in given[:count]]

    def text(self, key: str, default: str = "") -> str:
        if not isinstance(given := self._given(key, default), str) or not given.strip("/ "):
            raise self.error(key, "must be a name")
        return re.sub("/+", "/", given.strip())

    def mask(self, key: str) -> list[bool]:
        given = self._given(key, [False] * 15)
        if not isinstance(given, list) or len(given) not in MASK_LENGTHS:
            raise self.error(key, "must be a list of 15 times true or false")
        return [self._truth(key, each) for each in [*given, False, False, False][:15]]

    def error(self, key: str, text: str) -> InputError:
        having = (each for each in reversed(self.sections) if key in each.values)
        return InputError(f"{next(having, self.sections[0]).path}: {key} of {self.pattern} {text}")

    def _record(self, key: str, fate: str) -> None:
        if key in self.values:
            self.fates[key] = fate

    def _given(self, key: str, default: Any) -> Any:
        value = self.values.get(key, default)
        if found := re.search(SUBSTITUTION, str(value)):
            mend = f"--arg {argument_of(found[0])}=VALUE"
            if "eval" in found[0]:
                mend = "write its value in its place"
            raise self.error(key, f"holds {found[0]}, which cannot be resolved here: {mend}")
        return value

    def _truth(self, key: str, value: object) -> bool:
        if (word := str(value).strip().lower()) not in TRUTHS:
            raise self.error(key, f"must hold true or false, not {value!r:.40}")
        return TRUTHS[word]

    def _number(self, key: str, value: object) -> float:
        """ROS 1 also takes deg(90) and rad(pi/2)."""
        text, factor = str(value).replace(" ", ""), 1.0
        if angle := re.fullmatch(r"(deg|rad)\((.*)\)", text):
            text, factor = angle[2], math.pi / 180 if angle[1] == "deg" else 1.0
            if of_pi := re.fullmatch(r"(-?)(?:(\d{1,9})\*)?pi(?:/([1-9]\d{0,8}))?", text):
                text = of_pi[1] + (of_pi[2] or "1")
                factor *= math.pi / int(of_pi[3] or 1)
        try:
            if math.isfinite(number := float(text) * factor):
                return number
        except ValueError:
            pass
        raise self.error(key, f"must hold a number, not {value!r:.40}")


def holds(names: Collection[str], pattern: str) -> bool:
    """Whether any of `names` is a parameter of that pattern."""
    return any(re.fullmatch(pattern, name) for name in names)


def find_originals(sections: Sequence[Section]) -> tuple[list[Original], list[Section]]:
    """With the sections that are for other nodes. Later files override earlier ones, as in ROS."""
    found: list[Original] = []
    ours = [
        each
        for each in sections
        if holds(each.values, f"{OF_FILTER}|{OF_NAVSAT}")
        or re.search("[eu]kf|navsat_transform", each.pattern.rpartition("/")[2])
    ]
    for section in ours:
        if section.pattern.endswith("*") and not holds(section.values, f"{INPUT}|{OF_NAVSAT}"):
            continue
        mine = [each for each in sections if _applies(each, section)]
        narrower = any(
            each.pattern != section.pattern
            and matches(section.pattern, each.pattern)
            and "navsat" not in each.pattern
            for each in ours
        )
        if not narrower and all(mine != each.sections for each in found):
            found.append(Original(section.pattern, mine))
    found = [each for each in found if each.is_filter or each.is_navsat]
    return found, [each for each in sections if not any(each in node.sections for node in found)]


def _applies(section: Section, node: Section) -> bool:
    """Files without node names are one node each, if each has inputs or a datum's settings."""
    whole = f"{INPUT}|{OF_NAVSAT}"
    if section.pattern.endswith("*") and section is not node and holds(section.values, whole):
        for_navsat = "navsat" in node.pattern or holds(node.values, OF_NAVSAT)
        if holds(section.values, INPUT) == for_navsat:
            return False
        if section.pattern == node.pattern:
            worlds = {
                str(e.values["world_frame"]) for e in (section, node) if "world_frame" in e.values
            }
            return len(worlds) < 2 and not ("odom0" in section.values and "odom0" in node.values)
    return section.pattern == node.pattern or matches(section.pattern, node.pattern)
