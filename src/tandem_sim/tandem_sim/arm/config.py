"""The simulated arm's parameters. Its drives and masses default to the paper's."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, specs
from tandem_sim.config import PlaybackConfig, check_scripts, sigma

JOINTS = "waist", "shoulder", "elbow", "wrist_roll", "wrist_pitch", "wrist_yaw"


@dataclass(frozen=True)
class DriveModel:
    """Every joint's, at the motor."""

    resistance: float = parameter(0.5, "Of the winding.", "Ω", low=0.3, high=2)
    torque_constant: float = parameter(0.04, "Torque per current.", "N·m/A", low=0.02, high=0.06)
    back_emf: float = parameter(0.04, "Voltage per speed.", "V·s", low=0.02, high=0.06)
    viscous_friction: float = parameter(0.005, "Torque per speed.", "N·m·s", low=0, high=0.01)
    dry_friction: float = parameter(0.02, "Torque against any motion.", "N·m", low=0, high=0.1)


def _script(size: str) -> Numbers:
    return parameter(UNSET, f"Start and end (s), joint (from 1) and {size}, for each fault.")


@dataclass(frozen=True)
class Faults:
    friction: Numbers = _script("the share by which friction grows")
    load: Numbers = _script("a torque at the joint (N·m)")
    resistance: Numbers = _script("the ohms added")
    angle_jump: Numbers = _script("the sensor's error (rad)")
    angle_drift: Numbers = _script("the rate of that error (rad/s)")


@dataclass(frozen=True)
class ArmConfig(PlaybackConfig):
    duration: float = parameter(10.0, "Of the run.", "s", low=0.1, high=86400)
    motion: str = parameter(
        "paper", "The paper's sines, or random moves with rests.", choices=("paper", "random")
    )
    wrist: bool = parameter(False, "Add three wrist joints, which are not coupled to the rest.")
    payload: float = parameter(1.0, "At the forearm's end.", "kg", low=0, high=3)
    encoder_bits: int = parameter(17, "Per turn of a joint; zero is exact.", low=0, high=32)
    current_noise: float = sigma(0.2, "each sample", "A")
    drive: DriveModel = DriveModel()
    faults: Faults = Faults()

    @property
    def joints(self) -> tuple[str, ...]:
        return JOINTS[: 6 if self.wrist else 3]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scripts(self, {f"faults.{name}": 4 for name in specs(Faults)})
        for name in specs(Faults):
            script = getattr(self.faults, name)
            if not set(script[2::4]) <= set(range(1, len(self.joints) + 1)):
                raise InputError(f"faults.{name} must name joints from 1 to {len(self.joints)}")
            if name in ("friction", "resistance") and min(script[3::4], default=0) < -0.25:
                raise InputError(f"faults.{name} takes sizes of at least -0.25")


make_config = config_maker(ArmConfig)
