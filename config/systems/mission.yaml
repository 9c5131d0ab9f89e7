# A simulated lap of a parked aircraft by both robots. The system ends when the lap does.
nodes:
  - name: navigator
    namespace: rover
    package: tandem_coop
    executable: rover_node
    parameter_files: [../aircraft/ssj100.yaml]
    required: true
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameter_files: [../aircraft/ssj100.yaml, ../sensors/tethered.yaml]
    parameters:
      stand.position: [55.56, 38.15]  # without these two, the node places the aircraft itself
      stand.yaw: 0.6
    required: true
  - name: mission
    package: tandem_sim
    executable: mission_node
    parameter_files: [../aircraft/ssj100.yaml]
    required: true
