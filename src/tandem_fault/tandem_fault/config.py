"""The drive monitor's parameters. A list has one number for all joints, or one for each."""

from collections.abc import Mapping
from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, parameter, specs, updated, value_of

MAX_JOINTS, TERM_HEAD = 64, 5


def each(default: float | None, text: str, unit: str = "", low: float = 0.0) -> Numbers:
    return parameter(UNSET if default is None else (default,), text, unit, low=low, high=1e6)


def names_in(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",")) if text.strip() else ()


@dataclass(frozen=True)
class DriveConfig:
    """At the motor's shaft."""

    gear_ratio: Numbers = each(1.0, "Turns of the motor per turn of the joint.", low=1e-3)
    torque_constant: Numbers = each(None, "Empty takes 1, for lack of it.", "N·m/A", 1e-6)
    inertia: Numbers = each(None, "With any constant load. Empty means no model.", "kg·m²", 1e-12)
    viscous_friction: Numbers = each(None, "Torque per speed.", "N·m·s")
    dry_friction: Numbers = each(None, "Torque against any motion.", "N·m")
    bias: Numbers = each(None, "A constant load.", "N·m", -1e6)
    gravity_sin: Numbers = each(None, "Load per sine of the joint's angle.", "N·m", -1e6)
    gravity_cos: Numbers = each(None, "Load per cosine of it.", "N·m", -1e6)
    resistance: Numbers = each(None, "Of the winding. Zero leaves the voltage unused.", "Ω")
    inductance: Numbers = each(None, "Of the winding.", "H")
    back_emf: Numbers = each(None, "Voltage per speed.", "V·s")
    current_gain: Numbers = each(1.0, "Multiplies the effort, for its unit or its sign.", "", -1e6)
    amplifier_gain: Numbers = each(1.0, "Volts per unit of the command.", "V", -1e6)
    smooth_friction: Numbers = each(None, "Dry friction that fades away towards rest.", "N·m")
    fading_speed: Numbers = each(0.01, "The joint's, below which it does so.", "rad/s", 1e-6)
    forward: Numbers = each(None, "Of a wheel, 1 or -1: the way that drives the robot on.", "", -1)


@dataclass(frozen=True)
class NoiseConfig:
    current: Numbers = each(0.1, "Sigma of one sample.", "A")
    position: Numbers = each(1e-4, "Likewise, at the joint.", "rad")
    velocity: Numbers = each(0.02, "Likewise, at the joint.", "rad/s")


@dataclass(frozen=True)
class AlarmConfig:
    angle_threshold: Numbers = each(None, "Of the angle model. Empty raises no alarm.", "N·m")
    current_threshold: Numbers = each(None, "Of the current model.", "N·m")
    electrical_threshold: Numbers = each(None, "Of the electrical model.", "V")
    smoothing: Numbers = each(0.02, "Time constant of the residuals.", "s", 1e-4)
    tolerance: Numbers = each(0.02, "Drift that is no fault, as a share of each term.")
    hold: Numbers = each(2.0, "A fault clears after so long without a sign of it.", "s")


@dataclass(frozen=True)
class LoadConfig:
    joints: str = parameter("", "Each joint's name in joint_loads; empty takes its own.")
    scale: Numbers = each(1.0, "Torque at the joint per unit of effort there.", "", -1e6)


def _link(default: Numbers, text: str, unit: str) -> Numbers:
    return parameter(default, text, unit, length=2, low=0, high=1e4)


@dataclass(frozen=True)
class ArmConfig:
    """The defaults are the paper's PUMA."""

    joints: str = parameter("", "The waist, shoulder and elbow of an arm; zero angles are upright.")
    mass: Numbers = _link((3.5, 3.0), "Of the upper arm and the forearm.", "kg")
    length: Numbers = _link((0.5, 0.4), "Likewise.", "m")
    centre: Numbers = _link((0.12, 0.1), "From each one's joint to its centre of mass.", "m")
    inertia: Numbers = _link((0.12, 0.067), "Across each, about that centre.", "kg·m²")
    axial_inertia: Numbers = _link((0.0047, 0.004), "Along each.", "kg·m²")
    payload: float = parameter(1.0, "At the forearm's end.", "kg", low=0, high=1e4)


@dataclass(frozen=True)
class OutputConfig:
    rate: float = parameter(50.0, "At most the joints' rate.", "Hz", low=1, high=1000)
    directory: str = parameter("", "A new folder in which the node logs its run, as a replay does.")


@dataclass(frozen=True)
class FaultConfig:
    joints: str = parameter("", "Names, with commas between. Empty takes all that have an effort.")
    effort: str = parameter(
        "current",
        "What the effort of joint_states is: amperes, their size alone, or N·m at the joint.",
        choices=("current", "unsigned_current", "torque"),
    )
    feedback: str = parameter(
        "position", "Which is used if a joint reports both.", choices=("position", "velocity")
    )
    observer: str = parameter(
        "kalman", "Sizes the torque; sliding is the paper's.", choices=("kalman", "sliding")
    )
    bandwidth: float = parameter(
        16.0, "Of that size, up to a tenth of the rate; 0 is unfiltered.", "Hz", low=0, high=1e4
    )
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    drive: DriveConfig = DriveConfig()
    noise: NoiseConfig = NoiseConfig()
    alarm: AlarmConfig = AlarmConfig()
    load: LoadConfig = LoadConfig()
    arm: ArmConfig = ArmConfig()
    output: OutputConfig = OutputConfig()
    coupling: Numbers = parameter(UNSET, "Terms of the joints' shared dynamics, from tandem fit.")
    envelope: Numbers = parameter(UNSET, "The motion that was fitted on, from tandem fit.")

    def __post_init__(self) -> None:
        names, arm = names_in(self.joints), names_in(self.arm.joints)
        if len(set(names) - {""}) != len(names) or len(names) > MAX_JOINTS:
            raise InputError(f"joints must be up to {MAX_JOINTS} different names, commas between")
        if arm and (len(set(arm)) != 3 or len(arm) != 3 or (names and not {*arm} <= {*names})):
            raise InputError("arm.joints must be three of the joints: waist, shoulder and elbow")
        if len(names_in(self.load.joints)) not in (0, len(names)):
            raise InputError("load.joints needs a name for each of joints; one may be blank")
        if len(self.coupling) % (TERM_HEAD + len(names)):
            raise InputError("coupling was fitted for other joints; fit again, or leave it out")
        for name in PER_JOINT:
            if len(value_of(self, name)) not in (0, 1, len(names)):
                raise InputError(
                    f"{name} needs one number, or one for each of the {len(names)} names in joints"
                )

    def of_joint(self, name: str, joint: str, default: float = 0.0) -> float:
        values = value_of(self, name) or (default,)
        return float(values[names_in(self.joints).index(joint) if len(values) > 1 else 0])


PER_JOINT = [
    name
    for name, spec in specs(FaultConfig).items()
    if isinstance(spec.default, tuple) and not spec.length and "." in name
]


def make_config(values: Mapping[str, object] | None = None) -> FaultConfig:
    """Names may also come as lists."""
    joined = {
        name: ", ".join(map(str, value))
        for name, value in (values or {}).items()
        if name.endswith("joints") and isinstance(value, list | tuple)
    }
    return updated(FaultConfig(), {**(values or {}), **joined})
