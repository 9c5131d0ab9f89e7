# Written by tandem fit, for at most one false alarm per joint in 100 hours.
/**/monitor:
  ros__parameters:
    drive.gear_ratio: [100.0]
    drive.torque_constant: [0.04]  # N·m/A
    drive.inertia: [0.0001]  # kg·m²
    drive.viscous_friction: [0.005]  # N·m·s
    drive.dry_friction: [0.02]  # N·m
    drive.resistance: [0.5]  # Ω
    drive.inductance: [0.0005]  # H
    drive.back_emf: [0.04]  # V·s
    drive.amplifier_gain: [100.0]  # V
    noise.current: [0.2]  # A
    noise.position: [1.3838190950273268e-05]  # rad
    arm.joints: "waist, shoulder, elbow"
