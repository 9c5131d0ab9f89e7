# The fuzzy PID holds the simulated winch's tension, until Ctrl-C.
nodes:
  - name: pid
    package: tandem_control
    executable: pid_node
    parameter_files: [../controllers/tension.yaml]
    remappings: {joint_states: tether}
    required: true
  - name: reel
    package: tandem_sim
    executable: reel_node
    required: true
