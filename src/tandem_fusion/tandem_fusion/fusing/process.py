"""The model of the IMU's errors that a configuration gives."""

from tandem_fusion.config import FusionConfig
from tandem_ins import states
from tandem_ins.model import StateModel

MICROTESLA = 1e-6


class ProcessModel(StateModel):
    def __init__(self, config: FusionConfig, size: int = states.SIZE) -> None:
        """From `states.SIZE` up, it has all the default sources' states at their addresses."""
        super().__init__(size)
        imu = config.imu
        self.gyro_noise = imu.gyro_noise, imu.gyro_vibration, imu.gyro_cross_axis
        self.accel_noise = imu.accel_noise, imu.accel_vibration, imu.accel_cross_axis
        self.add(states.ACCEL_BIAS, 3, imu.accel_bias)
        self.add(states.GYRO_BIAS, 3, imu.gyro_bias)
        self.add(states.ACCEL_DRIFT, 3, imu.accel_drift, time=imu.accel_drift_time)
        self.add(states.GYRO_DRIFT, 3, imu.gyro_drift, time=imu.gyro_drift_time)
        self.add(states.ACCEL_SCALE, 3, imu.accel_scale)
        self.add(states.GYRO_SCALE, 3, imu.gyro_scale)
        self.mean[states.LATENCY] = imu.delay
        self.add(states.LATENCY, 1, imu.latency, walk=imu.latency / 100)
        if size >= states.SIZE:
            from tandem_fusion.sensors import default_blocks  # the kinds import this module

            for block in default_blocks(config):
                self.hold(states.ADDRESSES[block.name], block)
