# Holds the simulated winch's tension. The command is the drum's speed, in m/s.
/**:
  ros__parameters:
    joint: tether_length
    quantity: effort
    setpoint: 1.0  # N
    limits: [-3.0, 3.0]
    proportional: {gain: 1.5, sections: [0.04, 0.04, 1.0, 3.0]}
    integral: {gain: 1.0, sections: [0.04, 0.3, 0.5, 10.0]}  # gentle within the sensor's noise
    derivative: {gain: 0.12}
