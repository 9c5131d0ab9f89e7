# The drive monitor alone. Give it the parameter file that `tandem fit` wrote.
nodes:
  - name: monitor
    package: tandem_fault
    executable: monitor_node
    remappings:
      joint_states: joint_states
      joint_voltages: joint_voltages
    required: true
