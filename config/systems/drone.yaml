# The drone's computer. Copy this file, and point the inputs at your drivers' topics.
nodes:
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameter_files: [../aircraft/ssj100.yaml]
    remappings:
      imu/data_raw: imu/data_raw
      gnss/fix: gnss/fix
      /rover/tether: /rover/tether
    required: true
