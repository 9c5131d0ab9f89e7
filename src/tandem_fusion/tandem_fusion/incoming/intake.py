"""The door: turns away what the filter must not see, counts it, and says why."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from tandem_core.errors import InputError
from tandem_core.records import Aiding, GyroOnly, Imu, Placement, Sourced
from tandem_core.status import Level, Notice, SensorStatus
from tandem_core.vectors import ZERO
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.incoming import liveness, quirks
from tandem_fusion.sensors import IMU, Sensor, Suite
from tandem_ins.pacing import LATEST_STAMP as LATEST_STAMP

MAX_RATE, MAX_FORCE = 70.0, 2000.0  # beyond any navigation IMU's range
AVERAGING_TIME = 0.09
SHORTEST_INTERVAL = 0.009
SAMPLES_TO_CONFIRM_JUMP = 3
MAX_NOTICES = 200

ZERO_STAMP = "the stamp is zero: stamp the messages, and with use_sim_time publish /clock"
FOREIGN_CLOCK = (
    "the stamps are on another clock than the IMU's: give all nodes the same use_sim_time"
)
TOO_LATE = "it came later than the filter's history reaches: raise history, or check the clocks"
NOT_NEWER = "the stamp is not after the previous one"
TOO_SOON = "it repeats a stamp, or comes at over 100 Hz"
STRAY = "the stamp is far from the previous one"
NOT_PHYSICAL = "a reading is not a number within 70 rad/s and 2000 m/s²: check the units"
MARKED_ABSENT = (
    "a covariance starts with -1, which marks the reading absent: "
    "if the readings are good, set imu.ignore_absent_flag to true"
)


class Intake:
    """Checks stamps and values, and averages fast aiding sensors down to about 10 Hz.

    Attributes:
        now: the stamp of the newest IMU sample let in.
        inputs: how many records of each input were let in and turned away.
        speed: the vehicle's, as last estimated.
        gyro_alone: whether the last IMU sample had no acceleration.
    """

    def __init__(
        self, config: FusionConfig, suite: Suite, notify: Callable[[Notice], None]
    ) -> None:
        self.config, self._suite, self._notify = config, suite, notify
        self._kinds = {each.name: each.its_kind for each in suite.sensors}
        self.gyro_alone = False
        self.inputs = {name: SensorStatus(name) for name in suite.inputs}
        self._said: set[tuple[str, str]] = set()
        self._strays: deque[Imu | Aiding | Sourced] = deque(maxlen=1000)
        self._stray_samples: list[float] = []
        self.restart_clock()

    def restart_clock(self) -> None:
        self.now, self.speed, self._repeats = math.nan, 0.0, liveness.Repeats()
        self._untimely: dict[tuple[str, str], str] = {}
        self._blocks: dict[str, list[Aiding]] = {name: [] for name in self.inputs}
        self._released = dict.fromkeys(self.inputs, -math.inf)
        for status in self.inputs.values():
            status.last_stamp = math.nan

    def say(self, level: Level, source: str, text: str, detail: str = "") -> None:
        """Give notice, unless this text has been given before."""
        if (source, text) not in self._said and len(self._said) < MAX_NOTICES:
            self._said.add((source, text))
            self._notify(Notice(self.now, level, source, text + detail))

    def refuse(self, name: str, reason: str, level: Level = Level.WARN, detail: str = "") -> None:
        self.inputs[name].reject(math.nan, reason + detail)
        self.say(level, name, f"a message was dropped because {reason}", detail)

    def admit_imu(self, sample: Imu) -> bool:
        t, _, gyro, accel, marked_absent = sample
        step = t - self.now
        absent = marked_absent and not self.config.imu.ignore_absent_flag
        if absent and type(sample) is not GyroOnly:
            self.refuse(IMU, MARKED_ABSENT, Level.ERROR)
        elif not (math.hypot(*gyro) < MAX_RATE and math.hypot(*accel) < MAX_FORCE):
            self.refuse(IMU, NOT_PHYSICAL)
        elif not 0 < t < LATEST_STAMP:
            self.refuse(IMU, ZERO_STAMP)
        elif abs(step) > self.config.imu.max_gap:
            self._hold_stray(sample)
        elif step <= 0:
            self.refuse(IMU, NOT_NEWER)
        else:
            if self._stray_samples:
                self._drop_stray_samples()
            if self._strays:
                self._strays.clear()
                self._explain_untimely()
            self.now, self.gyro_alone = t, absent or accel == ZERO
            self.inputs[IMU].accept(t)
            return True
        return False

    def take_jump(self) -> list[Imu | Aiding | Sourced]:
        """If the IMU's clock has jumped for good, the records that came since; else none."""
        if len(self._stray_samples) < SAMPLES_TO_CONFIRM_JUMP:
            return []
        first = self._stray_samples[0]
        held = [record for record in self._strays if abs(record.t - first) < 60]
        held = [record for record in held if not isinstance(record, Imu) or record.t >= first]
        self._strays.clear()
        self._stray_samples.clear()
        return held

    def source_of(self, record: Aiding | Sourced) -> Sensor:
        if type(record) is not Sourced:
            if sensor := self._suite.sensor_of.get(type(record)):
                return sensor
            raise InputError(f"no source takes a {type(record).__name__}; list one in sources")
        if record.source not in self._suite.named:
            raise InputError(f"there is no source {record.source}; list it in sources")
        return self._suite.named[record.source]

    def admit(self, record: Aiding | Sourced) -> Event | None:
        given, sensor = record, self.source_of(record)
        settings, prepare = getattr(self.config, sensor.name), self._kinds[sensor.name].prepare
        if not settings.enabled:
            return None
        record = given.record if isinstance(given, Sourced) else given
        record = prepare(record, settings) if prepare else record
        mend = getattr(settings, "mend_stamps", self.config.gnss.mend_stamps)
        if mend and (record := quirks.restamped(record, self.now, settings.delay)).t != given.t:
            self.say(Level.WARN, sensor.name, quirks.RESTAMPED)
        t = record.t - settings.delay
        lead, any_rate = t - self.now, sensor.averaged or self._kinds[sensor.name].thinned
        if problem := sensor.problem(record) or ("" if 0 < record.t < LATEST_STAMP else ZERO_STAMP):
            self.refuse(sensor.name, problem)
        elif abs(lead) > self.config.history and not self._latched(sensor, lead):
            self._refuse_untimely(sensor, given, lead)
        elif abs(t - self._released[sensor.name]) < SHORTEST_INTERVAL and not any_rate:
            self.refuse(sensor.name, TOO_SOON)
        elif self._repeats.stuck(record, self.speed, sensor.name):
            self.refuse(sensor.name, liveness.STUCK)
        else:
            self.inputs[sensor.name].accept(t)
            return self._release(sensor, record, t)
        return None

    def _latched(self, sensor: Sensor, lead: float) -> bool:
        """A localiser's first pose may be old, if the robot has stood since."""
        status = self.inputs[sensor.name]
        return sensor.record is Placement and lead < 0 and not (status.accepted or status.rejected)

    def _refuse_untimely(self, sensor: Sensor, record: Aiding | Sourced, lead: float) -> None:
        self._strays.append(record)  # the IMU's clock may be about to jump there too
        reason = TOO_LATE if -10 < lead < 0 else FOREIGN_CLOCK
        detail = f" (its stamp is {lead:+.1f} s from the IMU's)"
        if lead > 0 and self.inputs[sensor.name].last_accepted > self.now:
            self.refuse(sensor.name, "the IMU has fallen silent", detail=detail)
        else:
            self.inputs[sensor.name].reject(math.nan, reason + detail)
            self._untimely.setdefault((sensor.name, reason), detail)

    def _explain_untimely(self) -> None:
        """The IMU's clock has carried on, so it was the others' stamps that were at fault."""
        for (name, reason), detail in self._untimely.items():
            self.say(Level.WARN, name, f"a message was dropped because {reason}", detail)
        self._untimely.clear()

    def _hold_stray(self, sample: Imu) -> None:
        stamps = self._stray_samples
        if stamps and not 0 < sample.t - stamps[-1] <= self.config.imu.max_gap:
            self._drop_stray_samples()
        stamps.append(sample.t)
        self._strays.append(sample)

    def _drop_stray_samples(self) -> None:
        for t in self._stray_samples:
            self.refuse(IMU, STRAY, detail=f" ({t - self.now:+.1f} s)")
        self._stray_samples.clear()

    def _release(self, sensor: Sensor, record: Aiding, t: float) -> Event | None:
        block, released = self._blocks[sensor.name], self._released[sensor.name]
        if self._kinds[sensor.name].thinned and abs(t - released) < AVERAGING_TIME:
            return None
        if not sensor.averaged:
            self._released[sensor.name] = t
        if not sensor.averaged or t < released:
            return Event(t, record, source=sensor.name)
        if block and abs(record.t - block[0].t) > 2 * AVERAGING_TIME:
            block.clear()
        if t == released or record.t in [other.t for other in block[-4:]]:
            return None
        block.append(record)
        if t - released < AVERAGING_TIME + 1e-6 and len(block) < 1000:
            return None
        self._released[sensor.name], self._blocks[sensor.name] = t, []
        if len(block) == 1:
            return Event(t, record, source=sensor.name)
        values, count = [getattr(each, sensor.averaged) for each in block], len(block)
        if isinstance(values[0], tuple | list):
            mean: Any = tuple(sum(axis) / count for axis in zip(*values, strict=True))
        else:
            mean = sum(values) / count
        mean_age = sum(record.t - each.t for each in block) / len(block)
        fields: dict[str, Any] = {sensor.averaged: mean}
        return Event(t - mean_age, record._replace(**fields), len(block), source=sensor.name)
