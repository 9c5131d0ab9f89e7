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
      stand.pose: [55.56, 38.15, 0.6]  # without it, the node places the aircraft itself
      stand.position_sigma: 0.02
      stand.yaw_sigma: 0.001
    required: true
  - name: monitor
    namespace: rover
    package: tandem_fault
    executable: monitor_node
    parameter_files: [../drives/rover.yaml]
    remappings: {joint_states: drive_states, joint_loads: tether}
  - name: mission
    package: tandem_sim
    executable: mission_node
    parameter_files: [../aircraft/ssj100.yaml]
    required: true
