"""Finds a wrong set-up by comparing sensors with each other, and says how to mend it.

It does without the filter, which a wrong set-up throws off. Once a second it compares the gyro's
turn about the vertical with those of the wheels, the heading and the track of the fixes. It rests
once all of them have long agreed, until another source is heard.
"""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.parameters import value_of
from tandem_core.rotations import compose, from_rpy, rotate, unrotate, wrap
from tandem_core.vectors import UP, dot, norm, scale, take
from tandem_fusion.aiding.common import sigma_enu, stated
from tandem_fusion.aiding.magnetometer import calibrated
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.incoming.mounting import FOUND, Mounting, spelt
from tandem_ins.agreement import FEWEST, Agreement
from tandem_ins.facing import Facing
from tandem_ins.increments import ACCEL, GYRO, index_at

PERIOD, LONGEST_CHORD, SHORTEST_CHORD, CHORDS_TO_SETTLE = 1.0, 6.0, 0.5, 6
COMPARED = "wheel", "heading", "gnss_velocity", "gnss"
COUNTED = "wheel", "heading"  # their angles go on past a full turn
CONVINCING = 3 * FEWEST  # turns or chords
IN_DEGREES, SHAKING, CALM_RATE, WILD_RATE = (35.0, 90.0), 0.15, 0.7, 6.0
"""A ratio to other turns; m/s² that mean motion; a usual and an unheard-of rate, in rad/s."""

MAGNETIC_POLE, NEAR_EQUATOR = (0.048, -0.154, 0.987), 0.3
"""The dipole's axis through the Earth, and the sine of a magnetic latitude."""


class Mend(NamedTuple):
    """What is wrong with a source, and any parameters that the data show to put it right."""

    source: str
    text: str
    values: Mapping[str, object] = {}


def _settled(source: str, trouble: str, name: str, value: object) -> Mend:
    spelling = str(value).lower().replace("'", "")
    return Mend(source, f"{trouble}: set {name} to {spelling}", {name: value})


def _flipped(mend: Mend, config: FusionConfig) -> Mend:
    """For a switch, which may itself be what is wrong."""
    (name,) = mend.values
    wrongly_on = _settled(mend.source, "it is sound as it comes", name, False)
    return wrongly_on if value_of(config, name) else mend


DEGREES = _settled("imu", "its gyro reads in deg/s", "imu.gyro_unit", "deg/s")
NEGATED = _settled("imu", "its accelerometer has the wrong sign", "imu.accel_negated", True)
BACKWARDS = _settled("wheel", "its twist has the wrong sign", "wheel.reversed", True)
WRONG_TURN = _settled("wheel", "its twist turns the wrong way", "wheel.axes", ["x", "y"])
NED = _settled("gnss_velocity", "it is north-east-down", "gnss_velocity.ned", True)
CLOCKWISE = _settled("heading", "the heading turns clockwise", "heading.compass", True)
FROM_EAST = _settled("heading", "the heading's yaw is negated", "heading.negated", True)
NO_YAW = "the heading does not turn with the vehicle; it may be the bearing from an RTK base"
NOT_ENU = "the velocity does not point where the fixes go; it must be east-north-up"
IN_ODOM = "its twist is in the odom frame, and must be in the base's"
MIRRORED = "its gyro turns the other way from {}: mend the sign in the driver that is wrong"


class Checkup:
    """Give it the events of the sources that are COMPARED, and call `look` when that is `due`.

    Attributes:
        convinced: whether it rests, and needs only `note`.
    """

    def __init__(self) -> None:
        self._t, self._turned = -math.inf, deque[tuple[float, float]](maxlen=30)
        self._turns: dict[str, Agreement] = defaultdict(Agreement)
        self._angles: dict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=40))
        self._compared: dict[str, tuple[float, float]] = {}
        self._wheel_turn, self._ahead, self._facing = (math.nan, 0.0), 0.0, Facing()
        self._faces: float | None = None
        self._chord: tuple[float, Any] = (-math.inf, None)
        self._velocities, self._astray = deque[complex](maxlen=101), list[bool]()
        self._rates: list[float] = []
        self._latest: dict[str, Any] = {}
        self._chords_in_enu, self.convinced = 0, False

    def add(self, event: Event, config: FusionConfig, samples: Matrix, mounting: Mounting) -> None:
        t, record = event.t, event.record
        if event.source == "wheel":
            self._add_twist(t, record, samples, mounting if config.inertial else None)
        elif event.source == "heading":
            last = angles[-1][1] if (angles := self._angles["heading"]) else 0.0
            angles.append((t, last + wrap(record.yaw - last)))
        elif event.source == "gnss_velocity":
            self._velocities.append(complex(*record.velocity_enu[:2]))
        elif event.source == "gnss":
            self._add_fix(t, record, config)

    def note(self, event: Event) -> None:
        """Of any source, and even before the IMU's mounting is known."""
        if event.source not in self._latest:
            self.convinced = False
        self._latest[event.source] = event.record

    def due(self, t: float) -> bool:
        return not 0 <= t - self._t < PERIOD

    def look(
        self, t: float, config: FusionConfig, samples: Matrix, mounting: Mounting
    ) -> Iterator[Mend]:
        before, self._t = self._t, t
        if not self.convinced:
            yield from (mends := list(self._faults(before, config, samples, mounting)))
            self.convinced = not mends and self._all_agree(config)

    def _all_agree(self, config: FusionConfig) -> bool:
        """A source that has not yet had to show its sense does not."""
        turns = [self._turns[name] for name in self._angles.keys() - {"twist"}]
        if "gnss" in self._latest and config.vehicle in ("ground", "fixed_wing"):
            turns.append(self._turns["track"])
        return (
            all(each.count >= CONVINCING and 0.5 < each.ratio < 2 for each in turns)
            and (self._chords_in_enu >= CONVINCING or "gnss_velocity" not in self._latest)
            and (self._faces is not None or "wheel" not in self._latest or not config.inertial)
            and (bool(turns) or min(self._rates, default=math.inf) < CALM_RATE / 10)
        )

    def _faults(
        self, before: float, config: FusionConfig, samples: Matrix, mounting: Mounting
    ) -> Iterator[Mend]:
        t, recent = self._t, samples[index_at(samples, before) :]
        mean = np.add.reduce(recent) / len(recent)
        if config.inertial and (size := norm(force := take(mean, ACCEL))) > 1:
            up, inverted = scale(force, 1 / size), mounting.inverted
        else:
            up, inverted = unrotate(mounting.imu.rotation, UP), False
        turn = dot(up, take(mean, GYRO)) * (t - before) if t - before < 2 * PERIOD else 0.0
        self._turned.append((t, turn + (self._turned[-1][1] if self._turned else 0.0)))
        for name, angles in self._angles.items():
            self._compare(name, angles)
        if config.imu.gyro_unit == "rad/s" and self._in_degrees(recent):
            yield DEGREES
        yield from self._senses(config, inverted)
        yield from self._mounting(config, mounting)
        if config.mag.other_rpy and {"mag", "gnss"} <= self._latest.keys() and config.inertial:
            yield from self._dip(config, mounting, rotate(mounting.imu.rotation, up))
        if len(self._astray) >= CHORDS_TO_SETTLE:
            unusable = _settled("gnss_velocity", NOT_ENU, "gnss_velocity.enabled", False)
            yield _flipped(NED, config) if np.mean(self._astray) > 0.8 else unusable

    def _add_twist(self, t: float, record: Any, samples: Matrix, mounting: Mounting | None) -> None:
        (forward, left, *_, rate), (last, angle) = record.twist, self._wheel_turn
        velocity = complex(forward, left if stated(record.variance[1]) and abs(left) < 200 else 0)
        if stated(record.variance[5]) and abs(rate) < 200:
            self._wheel_turn = t, angle + (rate * (t - last) if 0 < t - last < PERIOD else 0.0)
            self._angles["wheel"].append(self._wheel_turn)
        if velocity.imag and abs(velocity) > 0.2:
            self._angles["twist"].append((t, cmath.phase(velocity)))
        self._ahead += forward
        if mounting and self._faces is None and (mounting.guessed or not mounting.advice):
            self._faces = self._facing.add(t, velocity, samples, mounting.imu.rotation)

    def _add_fix(self, t: float, fix: Any, config: FusionConfig) -> None:
        start, origin = self._chord
        if 0 < t - start < PERIOD * 0.9:
            return
        if 0 < t - start < LONGEST_CHORD:
            frame = tangent_frame((origin.lat, origin.lon, 0.0))
            chord = complex(*to_local(frame, (fix.lat, fix.lon, 0.0))[:2])
            if abs(chord) < max(SHORTEST_CHORD, 2 * sigma_enu(fix, config.gnss)[0]):
                return
            if config.vehicle in ("ground", "fixed_wing") or "wheel" in self._angles:
                self._angles["track"].append(((start + t) / 2, cmath.phase(chord)))
            if self._velocities:
                gone = sum(self._velocities) / len(self._velocities) * (t - start)
                enu, ned = (abs(each / chord - 1) < 0.5 for each in (gone, 1j * gone.conjugate()))
                if enu and not ned:  # to the north-east, both fit
                    self._astray.clear()
                    self._chords_in_enu += 1
                elif not enu and 0.75 < abs(gone / chord) < 1.33:
                    self._astray.append(ned)
        self._chord = t, fix
        self._velocities.clear()

    def _compare(self, name: str, angles: deque[tuple[float, float]]) -> None:
        """The change in its angle since the last look, against the gyro's over the same time."""
        last = self._compared.get(name)
        now = next((each for each in reversed(angles) if each[0] <= self._t), None)
        if now and now is not last:
            self._compared[name] = now
            if last and last[0] >= max(now[0] - LONGEST_CHORD, self._turned[0][0]):
                times, turns = zip(*self._turned, strict=True)
                start, end = np.interp([last[0], now[0]], times, turns).tolist()
                turn = now[1] - last[1] if name in COUNTED else wrap(now[1] - last[1])
                if abs(turn) < 2:  # more is a vehicle that has reversed
                    self._turns[name].add(end - start, turn)

    def _in_degrees(self, recent: Matrix) -> bool:
        """By the other sensors, or else since it has spun wildly for as long as it has moved."""
        ratios = [abs(each.ratio) for each in self._turns.values() if not math.isnan(each.ratio)]
        if ratios or min(self._rates, default=math.inf) < CALM_RATE / 10:
            return bool(ratios) and all(IN_DEGREES[0] < each < IN_DEGREES[1] for each in ratios)
        if len(self._rates) < 100 and recent[:, ACCEL:].std(axis=0).max() > SHAKING:
            self._rates.append(math.sqrt(3 * np.mean(recent[:, GYRO:ACCEL] ** 2)))
        rates = np.array(self._rates)
        return bool(
            np.sum(rates > WILD_RATE) >= FEWEST
            and np.mean(rates < CALM_RATE) < 0.1
            and rates.size > 6
        )

    def _senses(self, config: FusionConfig, inverted: bool) -> Iterator[Mend]:
        ratios = {name: self._turns[name].ratio for name in ("track", "wheel", "heading")}
        same = {name for name, ratio in ratios.items() if 0.5 < ratio < 2}
        opposed = {name for name, ratio in ratios.items() if -2 < ratio < -0.5}
        if opposed - {"heading"} and not same and inverted and not config.imu.accel_negated:
            yield NEGATED
        elif "track" in opposed and not same:
            yield Mend("imu", MIRRORED.format("the track of the fixes"))
        elif "wheel" in opposed and same and "yaw" in config.wheel.axes:
            yield WRONG_TURN
        elif "wheel" in opposed and not same and self._turns["wheel"].count > 3 * FEWEST:
            yield Mend("imu", MIRRORED.format("the wheels' twist"))
        elif "heading" in opposed and (same or not inverted):
            heading = config.heading
            negated = heading.negated or (self._from_east(config) and not heading.compass)
            yield _flipped(FROM_EAST if negated else CLOCKWISE, config)
        elif 0.7 < self._turns["twist"].ratio < 1.4:
            yield _settled("wheel", IN_ODOM, "wheel.enabled", False)
        elif self._heading_stays() and (same or not abs(ratios["heading"]) > IN_DEGREES[0]):
            yield _settled("heading", NO_YAW, "heading.enabled", False)

    def _from_east(self, config: FusionConfig) -> bool:
        """Whether a clockwise heading lies along the track if counted from east, and not north."""
        if not (track := self._angles.get("track")):
            return False
        t, course = np.transpose(track)
        times, angles = np.transpose(self._angles["heading"])
        sums = (np.interp(t, times, angles) + course + config.heading.baseline_yaw)[t >= times[0]]
        return bool(np.cos(2 * sums).sum() > 0)

    def _heading_stays(self) -> bool:
        heading = self._turns["heading"]
        return heading.own_count >= FEWEST - 1 and abs(heading.followed) < 0.4

    def _dip(self, config: FusionConfig, mounting: Mounting, up: Vec3) -> Iterator[Mend]:
        """North of the magnetic equator the field points down. Near it, that cannot be told."""
        fix, (frame, field), mag = self._latest["gnss"], self._latest["mag"][1:3], config.mag
        place = tangent_frame((fix.lat, fix.lon, 0.0))[0]
        north = dot(place, MAGNETIC_POLE) / norm(place)
        now, other = (
            north * dot(up, rotate(mounting.rotation(frame, rpy), calibrated(field, mag)))
            for rpy in (mag.rpy, mag.other_rpy)
        )
        if abs(north) > NEAR_EQUATOR and other < 0 < now and mag.rpy != mag.other_rpy:
            yield _settled("mag", "its field dips the wrong way", "mag.rpy", list(mag.other_rpy))

    def _mounting(self, config: FusionConfig, mounting: Mounting) -> Iterator[Mend]:
        """The accelerometer must feel the wheels' changes of speed along the base's x axis."""
        yaw, mirrored = self._faces, self._turns["wheel"].followed < -0.3
        if (
            yaw is None
            or not (yaw or mounting.guessed)
            or (mirrored and "yaw" in config.wheel.axes)
        ):
            return
        if abs(yaw) > 3 and self._ahead < 0 and not mounting.guessed:
            yield _flipped(BACKWARDS, config)
        elif mounting.guessed or abs(yaw) > math.pi / 8:
            rpy = spelt(compose(from_rpy(0.0, 0.0, -yaw), mounting.imu.rotation))
            yield Mend("imu", FOUND.format(rpy), {"imu.rpy": [float(e) for e in rpy.split(",")]})
