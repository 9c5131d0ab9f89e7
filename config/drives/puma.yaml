# The simulated PUMA arm, from two minutes of random moves.
# Written by tandem fit, for at most one false alarm per joint in 100 hours.
/**/monitor:
  ros__parameters:
    joints: "waist, shoulder, elbow"
    drive.gear_ratio: [100.0]
    drive.torque_constant: [0.040229, 0.039902, 0.039792]  # N·m/A
    drive.inertia: [0.0001107, 9.9029e-05, 9.9252e-05]  # kg·m²
    drive.viscous_friction: [0.0050273, 0.0049882, 0.0049719]  # N·m·s
    drive.dry_friction: [0.020176, 0.019953, 0.019975]  # N·m
    drive.resistance: [0.49871, 0.50009, 0.49925]  # Ω
    drive.inductance: [0.0005, 0.0005, 0.0005]  # H
    drive.back_emf: [0.040175, 0.039983, 0.04011]  # V·s
    drive.amplifier_gain: [100.0]  # V
    noise.current: [0.21939, 0.21892, 0.21849]  # A
    noise.position: [1.4979e-05, 1.5044e-05, 1.5059e-05]  # rad
    noise.velocity: [0.0, 0.0, 0.0]  # rad/s
    alarm.angle_threshold: [0.010765, 0.014873, 0.012326]  # N·m
    alarm.current_threshold: [0.043665, 0.072692, 0.039467]  # N·m
    alarm.electrical_threshold: [0.091334, 0.095191, 0.091254]  # V
    alarm.smoothing: [0.02, 0.02, 0.02]  # s
    arm.joints: "waist, shoulder, elbow"
    arm.payload: 0.9918  # kg
