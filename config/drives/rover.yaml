# The simulated rover's wheel drives and winch.
/**/monitor:
  ros__parameters:
    joints: "front_left_wheel, front_right_wheel, rear_left_wheel, rear_right_wheel, winch"
    drive:
      gear_ratio: [30.0, 30.0, 30.0, 30.0, 3.0]
      torque_constant: 0.06
      back_emf: 0.06
      resistance: 0.8
      inductance: 0.001
      inertia: 2.0e-5
      viscous_friction: 5.0e-5
      dry_friction: 0.005
    noise:
      current: 0.02
      position: [6.0e-5, 6.0e-5, 6.0e-5, 6.0e-5, 6.0e-4]
    load:
      joints: ", , , , tether_length"  # the cable's tension, on a drum of 5 cm
      scale: -0.05
    alarm:
      smoothing: 0.16
      # The ground may push a sound wheel with all its tyre's grip, which is 0.6 N·m at the motor.
      angle_threshold: [0.7, 0.7, 0.7, 0.7, 0.005]
      current_threshold: [0.7, 0.7, 0.7, 0.7, 0.005]
      electrical_threshold: 0.03
