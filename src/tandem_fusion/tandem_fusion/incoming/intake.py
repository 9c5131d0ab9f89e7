"""The door: turns away what the filter must not see, counts it, and says why."""

import math
from collections import deque
from collections.abc import Callable

from tandem_core.errors import InputError
from tandem_core.records import Aiding, GyroOnly, Imu, Sourced
from tandem_core.status import Level, Notice, SensorStatus
from tandem_core.vectors import ZERO
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.incoming import liveness, quirks
from tandem_fusion.incoming.thinning import AVERAGING_TIME as AVERAGING_TIME
from tandem_fusion.incoming.thinning import SHORTEST_INTERVAL as SHORTEST_INTERVAL
from tandem_fusion.incoming.thinning import Thinning
from tandem_fusion.sensors import IMU, Sensor, Suite
from tandem_ins.pacing import LATEST_STAMP as LATEST_STAMP

MAX_RATE, MAX_FORCE = 70.0, 2000.0  # beyond any navigation IMU's range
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
        self._prepare = {each.name: each.its_kind.prepare for each in suite.sensors}
        self.gyro_alone = False
        self.inputs = {name: SensorStatus(name) for name in suite.inputs}
        self._said: set[tuple[str, str]] = set()
        self._strays: deque[Imu | Aiding | Sourced] = deque(maxlen=1000)
        self._stray_samples: list[float] = []
        self.restart_clock()

    def restart_clock(self) -> None:
        self.now, self.speed, self._repeats = math.nan, 0.0, liveness.Repeats()
        self._untimely: dict[tuple[str, str], str] = {}
        self._thinnings = {each.name: Thinning(each) for each in self._suite.sensors}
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
        t, _, gyro, accel, marked = sample
        settings, force = self.config.imu, math.dist(accel, ZERO)
        absent = marked and not settings.ignore_absent_flag
        if absent and type(sample) is not GyroOnly:
            self.refuse(IMU, MARKED_ABSENT, Level.ERROR)
        elif not (math.dist(gyro, ZERO) < MAX_RATE and force < MAX_FORCE):
            self.refuse(IMU, NOT_PHYSICAL)
        elif not 0.0 < t < LATEST_STAMP:
            self.refuse(IMU, ZERO_STAMP)
        elif abs(t - self.now) > settings.max_gap:
            self._hold_stray(sample)
        elif t <= self.now:
            self.refuse(IMU, NOT_NEWER)
        else:
            if self._strays:
                self._drop_stray_samples()
                self._strays.clear()
                self._explain_untimely()
            self.now, self.gyro_alone = t, absent or force == 0.0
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
        given, sensor, config = record, self.source_of(record), self.config
        name = sensor.name
        settings, thinning = getattr(config, name), self._thinnings[name]
        if not settings.enabled:
            return None
        record = given.record if isinstance(given, Sourced) else given
        record = prepare(record, settings) if (prepare := self._prepare[name]) else record
        mend = getattr(settings, "mend_stamps", config.gnss.mend_stamps)
        if mend and (record := quirks.restamped(record, self.now, settings.delay)).t != given.t:
            self.say(Level.WARN, name, quirks.RESTAMPED)
        t = (stamp := record.t) - settings.delay
        if problem := sensor.problem(record) or ("" if 0.0 < stamp < LATEST_STAMP else ZERO_STAMP):
            self.refuse(name, problem)
        elif abs(t - self.now) > config.history and not self._latched(sensor, t - self.now):
            self._refuse_untimely(sensor, given, t - self.now)
        elif thinning.is_too_soon(t):
            self.refuse(name, TOO_SOON)
        elif self._repeats.stuck(record, self.speed, name):
            self.refuse(name, liveness.STUCK)
        else:
            self.inputs[name].accept(t)
            return thinning.release(record, t)
        return None

    def _latched(self, sensor: Sensor, lead: float) -> bool:
        """A localiser's first pose may be old, if the robot has stood since."""
        status = self.inputs[sensor.name]
        return sensor.its_kind.sporadic and lead < 0 and not (status.accepted or status.rejected)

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
