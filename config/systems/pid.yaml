# The fuzzy PID. Its gains come in a parameter file.
nodes:
  - name: pid
    package: tandem_control
    executable: pid_node
    required: true
