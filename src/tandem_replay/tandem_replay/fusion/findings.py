"""What a run says about the robot and its settings, in plain words."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from tandem_core.rotations import from_rotvec, from_rpy, unrotate
from tandem_fusion.outgoing.run_log import panels
from tandem_fusion.sensors import STANDARD
from tandem_ins.facing import travel_advice
from tandem_replay.method import Finding
from tandem_replay.run_folder import RunFolder

LEVELS = ("error", "warn", "ok")
WORRYING_REJECTION = 0.1
SHORTEST_OUTAGE = 2.5
NO_YAW = (
    "yaw never became known: it takes some acceleration or turning under GNSS, "
    "a calibrated magnetometer (mag.bias and mag.declination_sigma), or start.rpy"
)
NO_COMMON_TIME = "the reference shares no time with the trajectory; give t in the bag's seconds"
TIME_OFFSET = (
    "GNSS stamps are {} than the IMU's of the same instant. Outputs keep GNSS time; "
    "for IMU time, set gnss.delay and gnss_velocity.delay to {:.3f}"
)
UNDERSTATED = (
    "the fixes stray further than their covariance says: "
    "set gnss.override_covariance and raise gnss.horizontal_noise"
)


def filter_findings(run: RunFolder, shares: Mapping[str, float]) -> Iterator[Finding]:
    """`shares` has how much of each channel was rejected."""
    yield from (*notices(run.summary), *_progress(run), *_rejections(run, shares))
    if run.table("states"):
        yield from (*_calibration(run), *_direction_of_travel(run))


def panels_of(run: RunFolder) -> dict[str, dict[str, Any]]:
    """A run of release 0.1 does not describe its channels, but had only the default sources."""
    return dict(run.summary.get("panels") or panels(STANDARD, run.summary["channels"]))


def rejected_shares(run: RunFolder) -> dict[str, float]:
    channels = run.summary["channels"].items()
    return {name: each["rejected"] / (each["rejected"] + each["fused"]) for name, each in channels}


def gravest_first(found: Iterable[Finding]) -> list[Finding]:
    return sorted(found, key=lambda finding: LEVELS.index(finding[0]))


def outages(run: RunFolder, rejected_too: bool = True) -> list[tuple[float, float]]:
    """Stretches in which the filter ran but fused no fix, or else in which none came."""
    kinds = {key[:-5]: v for key, v in run.summary["parameters"].items() if key.endswith(".kind")}
    receivers = ["gnss", *(name for name, kind in kinds.items() if kind == "gnss")]
    tables = list(filter(None, (run.table(f"innovations/{name}_position") for name in receivers)))
    if not tables or not (states := run.table("states")):
        return []
    fixes = {key: np.concatenate([each[key] for each in tables]) for key in ("t", "fused")}
    fused = np.sort(fixes["t"][fixes["fused"] >= rejected_too])
    times = np.append(fused, max(states["t"][-1], fixes["t"].max()))
    usual = np.median(np.diff(fused)) if len(fused) > 1 else 0.0
    gaps = np.flatnonzero(np.diff(times) > max(SHORTEST_OUTAGE, 3 * usual))
    return [(float(times[gap]), float(times[gap + 1])) for gap in gaps]


def notices(summary: Mapping[str, Any]) -> Iterator[Finding]:
    inputs = summary.get("inputs", {})
    for notice in summary.get("notices", ()):
        topic = inputs.get(notice["source"], {}).get("topic")
        yield notice["level"], f"{topic}: {notice['text']}" if topic else notice["text"]
    for counts in inputs.values():
        total = counts["accepted"] + counts["dropped"]
        if counts["dropped"] > WORRYING_REJECTION * total:
            yield "warn", f"{counts['topic']}: {counts['dropped']} of {total} messages were dropped"


def _progress(run: RunFolder) -> Iterator[Finding]:
    summary = run.summary
    if summary["first_output"] is None:
        yield "error", f"the filter never started: {summary['waiting_for']}"
        return
    if summary["datum"] is None:
        yield "ok", "there is no GNSS: east, north and up are x, y and z in the map"
    if summary.get("prediction") == "model":
        yield "ok", "there is no IMU, so a motion model predicted"
    if summary["yaw_known_at"] is None:
        yield "warn", NO_YAW
    else:
        yield "ok", f"yaw was known after {summary['yaw_known_at'] - summary['first_output']:.1f} s"
    if count := summary["reset_count"]:
        yield "warn", f"resets: {count}; the last: {summary['resets'][-1]['reason']}"
    if summary["passes"] > 1:
        yield "warn", "time ran backwards; the tables of each later pass are in pass_2 and onwards"
    yield from _without_fixes(run)
    if summary.get("accuracy") == {}:
        yield "warn", NO_COMMON_TIME


def _without_fixes(run: RunFolder) -> Iterator[Finding]:
    if not (lengths := [end - start for start, end in outages(run)]):
        return
    total, longest = sum(lengths), max(lengths)
    silent = sum(end - start for start, end in outages(run, rejected_too=False))
    if not silent:
        yield "ok", f"fixes came but were rejected for {total:.0f} s in all, up to {longest:.0f} s"
        return
    rejected = f"; for {total - silent:.0f} s of that, fixes came but were rejected"
    counted = f"GNSS outages: {len(lengths)}, {total:.0f} s in all, up to {longest:.0f} s"
    yield "ok", counted + rejected * (total - silent > SHORTEST_OUTAGE)


def _rejections(run: RunFolder, shares: Mapping[str, float]) -> Iterator[Finding]:
    described = panels_of(run)
    for channel, share in shares.items():
        if (mend := described.get(channel, {}).get("mend")) and share > WORRYING_REJECTION:
            if channel == "wheel" and run.summary["mounting_guessed"]:
                mend = "it is not used until imu.rpy or TF gives the IMU's mounting"
            yield "warn", f"{share:.0%} of {channel} was rejected: {mend}"


def _calibration(run: RunFolder) -> Iterator[Finding]:
    states, parameters = run.table("states"), run.summary["parameters"]

    def learnt(name: str, worth_saying: float) -> float:
        value = float(states[name][-1])
        return value if abs(value) > max(worth_saying, 3 * states["sigma_" + name][-1]) else 0.0

    latency = learnt("latency", 0.03)
    foreseen = abs(latency - parameters["imu.delay"]) < 0.03
    if latency and not foreseen and run.summary["yaw_known_at"] is not None:
        offset = f"{abs(latency) * 1000:.0f} ms {'earlier' if latency > 0 else 'later'}"
        yield "ok", TIME_OFFSET.format(offset, parameters["gnss.delay"] - latency)
    if scale := learnt("wheel_scale", 0.02):
        yield "ok", f"wheel speed reads {scale:+.1%} off: check the wheel radius"
    if bias := math.hypot(*(learnt(f"mag_bias_{axis}", 5.0) for axis in "xyz")):
        yield "ok", f"the magnetometer's hard-iron bias of about {bias:.0f} µT is allowed for"
    if max(np.abs(states[f"fix_error_{axis}"]).max() for axis in "xy") > 3.5:
        yield "warn", UNDERSTATED


def _direction_of_travel(run: RunFolder) -> Iterator[Finding]:
    """A wheeled vehicle moves mostly along its x axis, which shows how the IMU is yawed."""
    states, summary = run.table("states"), run.summary
    if summary["parameters"]["vehicle"] != "ground" or summary.get("prediction", "imu") != "imu":
        return
    mended = (each["t"] or 0.0 for each in summary["resets"] if "mended" in each["reason"])
    sure = (states["sigma_attitude_z"] < 0.2) & (states["t"] > max(mended, default=0.0))
    names = (f"{name}_{axis}" for name in ("attitude", "velocity") for axis in "xyz")
    rows = zip(*(states[name][sure] for name in names), strict=True)
    body = [unrotate(from_rotvec((a, b, c)), (u, v, w)) for a, b, c, u, v, w in rows]
    x, y, _ = np.sum(body, axis=0) if body else (0.0, 0.0, 0.0)
    if advice := travel_advice(complex(x, y), from_rpy(*summary["imu_rpy"])):
        yield "warn", advice
