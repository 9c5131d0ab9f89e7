# Holds the simulated winch's tension. The command is the drum's speed, in m/s.
/**:
  ros__parameters:
    joint: tether_length
    quantity: effort
    setpoint: 1.0  # N
    limits: [-3.0, 3.0]
    # Curves gain nothing on this plant; see docs/fuzzy-pid.md for how to give them.
    proportional: {gain: 2.0}
    integral: {gain: 35.0}
    derivative: {gain: 0.25}
