"""Says what the checkup finds wrong with the set-up, and keeps the mends that the data settle."""

from tandem_core.arrays import Matrix
from tandem_core.parameters import updated
from tandem_core.records import Fix, Imu
from tandem_core.status import Level
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.incoming.checkup import COMPARED, Checkup, Mend
from tandem_fusion.incoming.intake import Intake
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.sensors import IMU
from tandem_ins.increments import ImuBuffer

WAIT_FOR_TF = 3.0


class Mending:
    """Attributes:
    given: the configuration without the mends.
    mends: by parameter.
    """

    def __init__(self, intake: Intake) -> None:
        self._intake, self.given, self.mends = intake, intake.config, dict[str, Mend]()
        self.checkup, self._frames = Checkup(), dict[str, str]()

    @property
    def mended(self) -> FusionConfig:
        values = {
            name: value for each in self.mends.values() for name, value in each.values.items()
        }
        return updated(self.given, values) if values else self.given

    def wake(self) -> None:
        """The set-up has changed, so that all once agreed counts for nothing."""
        if self.checkup.convinced:
            self.checkup = Checkup()

    def add(self, event: Event, imu: ImuBuffer, mounting: Mounting | None) -> None:
        (checkup := self.checkup).note(event)
        if mounting and not checkup.convinced and event.source in COMPARED and len(imu.samples):
            checkup.add(event, self._intake.config, imu.samples, mounting)
        if type(event.record) is Fix:
            self._frames[event.source] = event.record.frame

    def look(
        self, sample: Imu, samples: Matrix, mounting: Mounting, running_for: float
    ) -> Mend | None:
        """Call when the checkup is due. Returns a new mend, which `mended` then includes."""
        config, say = self._intake.config, self._intake.say
        if running_for > WAIT_FOR_TF:
            for name, frame in {IMU: sample.frame, **self._frames}.items():
                if advice := mounting.unplaced(name, frame):
                    say(Level.WARN, name, advice)
        for mend in self.checkup.look(sample.t, config, samples, mounting):
            applies = config.mend and any(self.mends.get(e) is None for e in mend.values)
            say(Level.WARN, mend.source, mend.text + "; that is assumed for now" * applies)
            if applies:
                if mend.source == IMU:
                    self.mends.pop("imu.rpy", None)  # it was found from the wrong readings
                self.mends |= dict.fromkeys(mend.values, mend)
                self.checkup = Checkup()
                return mend
        return None
