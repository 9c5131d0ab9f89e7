# The fusion node alone. Copy this file, and point the inputs at your drivers' topics.
nodes:
  - name: fusion
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [../vehicles/example.yaml]
    remappings:
      imu/data_raw: imu/data_raw
      gnss/fix: gnss/fix
    required: true
