"""Carries over the frames, the TF edges, the rates and the map's place on the Earth."""

import math
import re

from tandem_core.geodesy import on_earth
from tandem_core.rotations import wrap
from tandem_fusion.config import FusionConfig
from tandem_ins.odom_keeper import THE_MAP
from tandem_migrate.draft import Draft, frame_of
from tandem_migrate.originals import Original
from tandem_migrate.reading import SUBSTITUTION

FRAMES = {"map_frame": "map", "odom_frame": "odom", "base_link_frame": "base"}
EDGES = {"map": "map_to_odom", "odom": "odom_to_base"}
TIMINGS = {"frequency": "output.rate", "transform_time_offset": "output.tf_offset"}
SLOWEST, FASTEST, LONGEST_HISTORY = 0.5, 1000.0, 30.0


def add_outputs(draft: Draft) -> None:
    """Call after `add_sources`."""
    for world, edge in EDGES.items():
        if node := draft.filters.get(world):
            draft.keep(f"output.{edge}", node.flag("publish_tf", True), node, "publish_tf")
            node.changed("world_frame", f"one node serves both worlds; output.{edge} is its TF")
        else:
            draft.set(f"output.{edge}", False, f"no filter had the world_frame {world}")
    if draft.filters:
        _add_frames(draft)
        _add_timing(draft)
        _add_start(draft)
    _add_topics(draft)
    if draft.navsat:
        _add_earth(draft, draft.navsat)
    for node in (each for each in draft.nodes if "use_sim_time" in each.values):
        if not re.search(SUBSTITUTION, str(node.values["use_sim_time"])):
            draft.keep("use_sim_time", node.flag("use_sim_time"), node, "use_sim_time")


def _add_frames(draft: Draft) -> None:
    nodes = list(draft.filters.values())
    for key, name in FRAMES.items():
        default, given = getattr(FusionConfig().frames, name), [e for e in nodes if key in e.values]
        for node in given:
            frame = frame_of(node, key, default)
            if draft.values.get(f"frames.{name}", frame) != frame:
                raise node.error(key, "differs from the other filter's; migrate each with --node")
            draft.keep(f"frames.{name}", frame, node, key)
    if (node := nodes[0]).values.get(key := "base_link_frame_output"):
        draft.keep("output.base_frame", frame_of(node, key, ""), node, key)
    planar = all(node.flag("two_d_mode") for node in nodes)
    draft.set("output.planar", planar, "was two_d_mode")
    for node in nodes:
        if node.flag("two_d_mode") == planar:
            node.kept("two_d_mode", "output.planar")
        else:
            node.changed(
                "two_d_mode", "output.planar is false, since the other filter was not flat"
            )
    if "map" in draft.filters:
        draft.set("output.map_before_fix", True, "the TF chain is whole from the start, as it was")
    else:
        draft.set("output.world", "odom", "was world_frame")


def _add_timing(draft: Draft) -> None:
    nodes = list(draft.filters.values())
    rate = min(max(*(node.number("frequency", 30.0) for node in nodes), SLOWEST), FASTEST)
    draft.set("output.rate", rate, "was frequency; outputs are no faster than the inputs")
    offset = max(node.number("transform_time_offset") for node in nodes)
    draft.set("output.tf_offset", offset, "was transform_time_offset")
    for node in nodes:
        for key, name in TIMINGS.items():
            if node.number(key) == draft.values[name]:
                node.kept(key, name)
            else:
                node.changed(key, f"{name} is {draft.values[name]:g}, for both frames")
        history = min(abs(node.number("history_length")), LONGEST_HISTORY)
        longest = draft.values.get("history", FusionConfig().history)
        if node.flag("smooth_lagged_data") and history > longest:
            draft.keep("history", history, node, "history_length")


def _add_start(draft: Draft) -> None:
    nodes = draft.filters.values()
    waits = all(node.flag("disabled_at_startup") for node in nodes)
    if waits:
        draft.set("autostart", False, "was disabled_at_startup; the service enable starts it")
    for node in nodes:
        node.changed("disabled_at_startup", f"autostart is {str(not waits).lower()}")
    if (local := draft.filters.get("odom")) and any(state := local.numbers("initial_state", 6)):
        draft.set("output.odom_start", (*state[:3], state[5]), "was initial_state")
        local.changed(
            "initial_state", "output.odom_start has x, y, z and yaw; the rest is measured"
        )


def _add_topics(draft: Draft) -> None:
    if list(draft.filters) == ["map"]:
        draft.set("output.global_topic", draft.topic("odometry/filtered"), "this was in the map")
        draft.set("output.local_topic", draft.topic("odometry/local"))
    elif draft.namespace:
        draft.set("output.local_topic", draft.topic("odometry/filtered"))
    if len(draft.filters) > 1:
        draft.notes.append(
            "odom's pose is on odometry/filtered, and the map's on odometry/global; "
            "to name them otherwise, set output.local_topic and output.global_topic"
        )
    inputs = {str(v).lstrip("/") for name, v in draft.values.items() if name.endswith(".topic")}
    for each, default in (("local", "odometry/filtered"), ("global", "odometry/global")):
        if str(draft.values.get(name := f"output.{each}_topic", default)).lstrip("/") in inputs:
            draft.set(name, draft.topic(f"odometry/tandem_{each}"), "the usual name is an input's")
            draft.notes.append(
                f"an input has the name of an output; set {name} as your launch file does"
            )


def _add_earth(draft: Draft, navsat: Original) -> None:
    """It adds both angles to the IMU's yaw, and likewise to a datum's heading."""
    angles = "magnetic_declination_radians", "yaw_offset"
    turn = round(wrap(math.fsum(map(navsat.number, angles))), 9)
    homes = [name for name, value in draft.values.items() if value is None]
    for name in homes:
        draft.set(name, turn, "was magnetic_declination_radians plus yaw_offset")
    if navsat.flag("wait_for_datum") and (datum := navsat.numbers("datum", 3)):
        if not on_earth(datum[0], datum[1], 0.0):
            raise navsat.error("datum", "must be a latitude, a longitude and a heading")
        draft.set("datum", (*datum[:2], 0.0), "the third number is a height here")
        yaw = round(wrap(datum[2] + turn), 9)
        draft.set("datum_yaw", yaw, "the datum's heading, plus both angles")
        navsat.changed("datum", "datum, and its heading datum_yaw")
        navsat.changed("wait_for_datum", "datum is given")
    else:
        navsat.dropped("datum", "it was never read without wait_for_datum")
        navsat.changed(
            "wait_for_datum", "the first fix is the origin, until the service datum is called"
        )
        if turn and homes and draft.values.get("output.odom_follows") == (THE_MAP,):
            draft.set("datum_yaw", turn, "so that odom has the IMU's yaw, as it had")
    homes += ["datum_yaw"] * ("datum_yaw" in draft.values)
    for key in angles:
        if homes:
            navsat.changed(key, f"added to {' and '.join(homes)}")
        else:
            navsat.dropped(key, "no IMU's yaw is fused; motion shows the heading")
    _add_grid(draft, navsat)
    if navsat.flag("publish_filtered_gps", True):
        draft.set("output.fix_topic", draft.topic("gps/filtered"), "as it was called")
    navsat.changed("publish_filtered_gps", "it is always published, on output.fix_topic")


def _add_grid(draft: Draft, navsat: Original) -> None:
    switches = [f"broadcast_{each}_transform" for each in ("utm", "cartesian")]
    parents = [f"{each}_as_parent_frame{end}" for each in switches for end in ("", "_")]
    if any(map(navsat.flag, switches)):
        grid = "local_enu" if navsat.flag("use_local_cartesian") else "utm"
        draft.set("output.grid", grid, "that static edge was broadcast")
        draft.set("output.grid_as_parent", any(map(navsat.flag, parents)))
    for key in (*switches, *parents):
        navsat.kept(key, "output.grid_as_parent" if key in parents else "output.grid")
    navsat.changed(
        "use_local_cartesian", "the map is always a tangent plane; output.grid names the edge"
    )
