"""Makes a source of each input."""

import re

from tandem_fusion.config import FusionConfig
from tandem_ins.odom_keeper import AXES as FOLLOWED
from tandem_ins.odom_keeper import THE_MAP
from tandem_migrate.draft import Draft
from tandem_migrate.inputs import ANGULAR, LINEAR, PLANAR, Input, in_order

WHEELS = "wheel|encoder|controller|drive|platform|chassis"
OTHER_SENSORS = (
    "lidar|laser|scan|icp|loam|slam|rtabmap|rf2o|kiss|visual|camera|stereo|zed|t265|vins|dvl|radar"
    "|flow|mocap|vicon|gps|gnss|(^|[/_])(d?lio|vio|vo)([/_]|$)"
)
FROM_A_FILTER = r"(^|/)odometry/(filtered|local|global)\w*(/\w+)?$"
DEFAULT_SOURCES = "wheel", "gnss", "gnss_velocity", "heading", "baro", "mag", "range", "airspeed"
TILT = {"roll", "pitch"}
LEAST_GATE, WIDEST_GATE, ANY_TILT = 3.0, 1e3, 3.0
TIGHT_GATE = (
    f"under {LEAST_GATE:.0f} sigma it would reject sound readings, since Tandem's covariance "
    "is not inflated; the default gate of 5 applies"
)


def add_sources(draft: Draft, inputs: list[Input]) -> None:
    """Also settles what the odom frame follows."""
    draft.set("vehicle", "generic", "or ground, multirotor or fixed_wing, which add what they know")
    draft.set("sources", (), "")
    sources = _Sources(draft)
    fixes = _from_navsat(draft, inputs)
    if fixes or draft.navsat:
        sources.add_gnss(fixes)
    sources.add_imus([each for each in inputs if each.type == "imu"])
    for each in inputs:
        if len(draft.filters) > 1 and re.search(FROM_A_FILTER, each.topic):
            each.dropped("it is the other filter's output, and one filter now does both jobs")
        elif each.type != "imu" and each is not fixes:
            sources.add_other(each)
    sources.finish(inputs)


def _from_navsat(draft: Draft, inputs: list[Input]) -> Input | None:
    """Launch files rename its output, so it is told by its name, or else by its mask."""
    placing = [each for each in inputs if each.type == "odom" and each.pose & LINEAR]
    found = [each for each in placing if re.search(r"odometry/(gps|gnss)$", each.topic)]
    if draft.navsat:
        found += [each for each in placing if re.search("gps|gnss|navsat", each.topic.lower())]
        found += [each for each in placing if not (each.twist or each.pose & ANGULAR)]
    return found[0] if found else None


class _Sources:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._names = draft, list[str]()
        self._follows: dict[str, str] = {}
        self._odom_is_map = False

    def add_gnss(self, fixes: Input | None) -> None:
        draft, navsat = self._draft, self._draft.navsat
        draft.set("gnss.topic", draft.topic("gps/fix"), "navsat_transform_node's input")
        draft.notes.append("if your launch file remaps gps/fix, set gnss.topic to that topic")
        axes = (fixes.pose if fixes else LINEAR) & LINEAR
        axes -= {"z"} if navsat and navsat.flag("zero_altitude") and axes != {"z"} else set()
        draft.set("gnss.axes", in_order(axes), "from the mask, and zero_altitude")
        if navsat:
            navsat.changed("zero_altitude", "gnss.axes has z only where height was fused")
        if fixes:
            fixes.changed("", "the receiver's own fixes are fused, on gnss.topic")
            fixes.kept("_config", "gnss.axes")
            fixes.changed_modes("fixes are absolute; their slow error is estimated")
            self._gate(fixes, "gnss", "_pose")
            self._odom_is_map = "map" not in draft.filters

    def add_imus(self, imus: list[Input]) -> None:
        """The first with turn rates predicts. Any may give an orientation."""
        draft, own = self._draft, next((each for each in imus if each.twist), None)
        first = own or next(iter(imus), None)
        if first or (draft.navsat and not draft.filters):
            draft.set("imu.topic", draft.topic(first.topic if first else "imu"))
        if draft.filters and not own:
            draft.set("imu.enabled", False, "no gyro was fused; true is better, if there is one")
        for each in imus:
            uses = [self._add_inertial(each)] if each is own else []
            if each is not own and (each.twist or each.acceleration):
                uses.append("only one IMU predicts, and that needs its gyro")
            if name := self._add_orientation(each, each is first):
                uses.append(f"the orientation by {name}.axes")
            if name or each is own:
                each.kept("", "imu.topic" if each is first else f"{name}.topic")
                each.changed("_config", "; ".join(uses))
            else:
                why = uses[0] if uses else "a change of tilt says nothing that a gyro does not"
                each.dropped(why)

    def add_other(self, each: Input) -> None:
        draft, topic = self._draft, each.topic.lower()
        wheels = bool(re.search(WHEELS, topic)) or (
            each.type == "odom" and each.twist <= PLANAR and not re.search(OTHER_SENSORS, topic)
        )
        in_odom, in_map = each.absolute["odom"], each.absolute["map"]
        if each.type == "pose":
            localises = bool(in_map or (in_odom & LINEAR and "map" not in draft.filters))
        else:
            localises = bool(in_map and not in_odom and not re.search(WHEELS, topic))
        if localises:
            name = self._list(each, "pose", each.pose, "_pose")
            self._odom_is_map |= "map" not in draft.filters
            if each.twist & LINEAR:
                self._list(each, "twist", each.twist, "_twist", f"{name}_twist")
                each.changed("_config", f"{name}.axes and {name}_twist.axes")
        elif in_odom or (each.pose and not each.twist & LINEAR) or not each.pose <= each.twist:
            name = self._add_odometry(each)
        elif wheels and "x" in each.twist and "wheel.topic" not in draft.values:
            name = "wheel"
            draft.set("vehicle", "ground", "it has wheels")
            self._describe(each, name, each.twist & PLANAR, "_twist")
            if each.twist - PLANAR:
                each.changed("_config", "wheel.axes; vehicle: ground holds the vertical speed")
        else:
            name = self._list(each, "twist", each.twist, "_twist")
        how = "its poses are places" if localises else "it gives motion, and no place"
        each.changed_modes(f"the kind of {name}: {how}" if each.pose else "it had no effect")

    def finish(self, inputs: list[Input]) -> None:
        draft = self._draft
        draft.set("sources", tuple(self._names), "" if self._names else "none but the default ones")
        if self._odom_is_map:
            comment = "places were fused in odom, so it can jump, as it could before"
            draft.set("output.odom_follows", (THE_MAP,), comment)
        elif self._follows:
            words = tuple(f"{name}.{axis}" for axis, name in self._follows.items())
            comment = "these were absolute; without it, odom is smoother"
            draft.set("output.odom_follows", words, comment)
        if not draft.values.get("imu.use_acceleration") and draft.values["vehicle"] != "ground":
            if any(axes & TILT for each in inputs for axes in each.absolute.values()):
                draft.set("level.tilt", ANY_TILT, "roll and pitch are measured, and may be large")
            elif any((each.pose | each.twist) & TILT for each in inputs):
                draft.set("level.enabled", False, "it may roll; true keeps it about upright")
        for name in DEFAULT_SOURCES:
            if f"{name}.topic" not in draft.values:
                topic = getattr(FusionConfig(), name).topic
                draft.set(f"{name}.enabled", False, f"true would also fuse {topic}")

    def _add_inertial(self, imu: Input) -> str:
        """Strapdown needs the whole force, with gravity in it."""
        draft, suffix = self._draft, "_remove_gravitational_acceleration"
        flat = all(node.flag("two_d_mode") for node, _ in imu.origins)
        whole = imu.acceleration >= (LINEAR & PLANAR if flat else LINEAR)
        gravity = any(node.flag(key + suffix) for node, key in imu.origins)
        imu.changed(suffix, "gravity stays in, and imu.use_acceleration needs it there")
        if whole and gravity:
            draft.set("imu.use_acceleration", True, "from the mask")
            return "the gyro predicts, on all axes, with the accelerometer"
        why = "may have had gravity taken out" if whole else "was not fused on all axes"
        draft.set("imu.use_acceleration", False, f"it {why}; true is better, if it is sound")
        return f"the gyro predicts, on all axes, without the accelerometer, which {why}"

    def _add_orientation(self, imu: Input, first: bool) -> str:
        """Returns the name of the source, if it makes one."""
        draft, navsat = self._draft, self._draft.navsat
        absolute = imu.absolute["odom"] | imu.absolute["map"]
        tilts = not all(node.flag(f"{key}_differential") for node, key in imu.origins)
        axes = absolute | (imu.pose & ({"roll", "pitch", "yaw"} if tilts else {"yaw"}))
        otherwise = "use_odometry_yaw", "wait_for_datum"
        aligned = first and navsat and not any(map(navsat.flag, otherwise))
        if not (axes or aligned):
            return ""
        name = "orientation" if first else self._list(imu, "orientation", axes, "_pose")
        if first:
            draft.set("imu.use_orientation", True)
            fused = axes | {"yaw"} if aligned else axes
            draft.set("orientation.axes", in_order(fused), "from the mask")
            self._gate(imu, name, "_pose")
        if "yaw" in absolute:
            draft.set(f"{name}.yaw", "absolute", "neither differential nor relative")
        elif aligned:
            draft.set(f"{name}.yaw", "auto", "navsat_transform_node took it for a compass")
        else:
            draft.set(f"{name}.yaw", "relative", "only its changes count")
        imu.changed_modes(f"{name}.yaw; roll and pitch are fused unless differential")
        if "yaw" in imu.absolute["odom"]:
            self._follows.setdefault("yaw", name)
        if navsat and ("yaw" in absolute or aligned):
            draft.set(f"{name}.yaw_offset", None)  # the navsat's part fills it in
        return name

    def _add_odometry(self, each: Input) -> str:
        """Its twist and its poses are one account of the motion, so only one is fused."""
        by_twist = bool(each.twist & LINEAR) and each.pose & LINEAR <= each.twist
        part = "_twist" if by_twist else "_pose"
        name = self._list(each, "odometry", each.pose | each.twist, part)
        self._draft.set(f"{name}.use", part[1:], "fusing both would count it twice")
        for axis in (axis for axis in FOLLOWED if axis in each.absolute["odom"]):
            self._follows.setdefault(axis, name)
        followed = ", and output.odom_follows" if each.absolute["odom"] else ""
        each.changed("_config", f"{name}.axes{followed}")
        return name

    def _list(self, each: Input, kind: str, axes: set[str], part: str, name: str = "") -> str:
        name = name or each.origins[0][1]
        name += "_map" * (name in self._names)
        self._names.append(name)
        self._draft.set(f"{name}.kind", kind)
        self._describe(each, name, axes, part)
        return name

    def _describe(self, each: Input, name: str, axes: set[str], part: str) -> None:
        draft = self._draft
        draft.set(f"{name}.topic", draft.topic(each.topic), f"was {each.origins[0][1]}")
        draft.set(f"{name}.axes", in_order(axes), "from the mask")
        each.kept("", f"{name}.topic")
        each.kept("_config", f"{name}.axes")
        self._gate(each, name, part)

    def _gate(self, each: Input, name: str, part: str) -> None:
        """Both are Mahalanobis distances. Of two filters' thresholds, the wider holds."""
        for node, key in each.origins:
            key += (part if each.type in ("odom", "imu") else "") + "_rejection_threshold"
            if key not in node.values:
                continue
            if (gate := node.number(key)) < LEAST_GATE:
                node.dropped(key, TIGHT_GATE)
            else:
                gate = min(max(gate, self._draft.values.get(f"{name}.gate", 0.0)), WIDEST_GATE)
                self._draft.keep(f"{name}.gate", gate, node, key)
