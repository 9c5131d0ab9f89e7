# A simulated tram that is left with two satellites, then one, and stops and reverses.
nodes:
  - name: route
    package: tandem_route
    executable: route_node
    parameter_files: [../routes/tram.yaml]
    required: true
  - name: constellation
    package: tandem_sim
    executable: constellation_node
    parameter_files: [../routes/tram.yaml]
    parameters:
      duration: 300
      vehicle: {speed: 10, wheel: true, paces: [60, 80, 0, 200, 220, -3]}
      sky.blockages: [30, 150, 2, 150, 180, 1]
      receiver: {range_noise: 1.5, range_bias: 1.5}
    required: true
