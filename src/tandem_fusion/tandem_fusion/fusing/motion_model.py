"""How lively a body is taken to be, where no accelerometer or no gyro measures that."""

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.vectors import scale
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.process import ProcessModel
from tandem_ins import coasting, states
from tandem_ins.states import GYRO_DRIFT

TURN_TIME, TILT_TIME, TILT_SHARE = 3.0, 0.5, 0.3
"""Seconds for which turn rates last, and how lively roll and pitch are beside yaw."""
GROUND_CLIMB_SHARE = 0.3


class MotionModel(ProcessModel):
    def __init__(self, config: FusionConfig) -> None:
        super().__init__(config, states.CORE)
        motion = config.motion
        climb = GROUND_CLIMB_SHARE if config.vehicle == "ground" else 1.0
        self._walk = motion.acceleration, motion.acceleration, climb * motion.acceleration
        for start in (states.ACCEL_BIAS, states.ACCEL_DRIFT, states.ACCEL_SCALE):
            self.add(start, 3, 0.0)
        if not config.imu.enabled:
            self.gyro_noise = 0.0, 0.0, 0.0
            for start in (states.GYRO_BIAS, states.GYRO_SCALE):
                self.add(start, 3, 0.0)
            self.add(GYRO_DRIFT, 2, TILT_SHARE * motion.turning * (TILT_TIME / 2) ** 0.5, TILT_TIME)
            self.add(GYRO_DRIFT + 2, 1, motion.turning * (TURN_TIME / 2) ** 0.5, TURN_TIME)

    def step(
        self,
        state: Vector,
        covariance: Matrix,
        increment: Vector,
        frame: TangentFrame,
        doubt: float,
        resting: bool,
    ) -> tuple[Matrix, Vector]:
        noise = self.decay_rate, self.density, self.gyro_noise, scale(self._walk, doubt)
        return coasting.propagate(state, covariance, increment, *noise)
