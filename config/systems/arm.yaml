# The paper's arm, simulated. From 3 s on, the shoulder has half as much friction again.
nodes:
  - name: monitor
    package: tandem_fault
    executable: monitor_node
    parameter_files: [../drives/puma.yaml]
    required: true
  - name: arm
    package: tandem_sim
    executable: arm_node
    parameters:
      duration: 15
      faults.friction: [3, 1000, 2, 0.5]
    required: true
