# The rover's computer. Copy this file, and point the inputs at your drivers' topics.
nodes:
  - name: navigator
    namespace: rover
    package: tandem_coop
    executable: rover_node
    parameter_files: [../aircraft/ssj100.yaml]
    remappings:
      joint_states: joint_states
      imu/data_raw: imu/data_raw
      scan: scan
    required: true
