# A simulated drone on a rolling boat, jammed for its last minute. Ends with the flight.
nodes:
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameter_files: [../sensors/field_winch.yaml]
    parameters:
      anchor.type: base
    required: true
  - name: fusion
    namespace: rover
    package: tandem_fusion
    executable: fusion_node
    parameters:
      frames.map: rover/map
      frames.odom: rover/odom
      frames.base: rover/base_link
      standstill.enabled: false  # a boat that drifts is as quiet as one that is moored
    required: true
  - name: mission
    package: tandem_sim
    executable: mission_node
    parameter_files: [../sensors/field_winch.yaml]
    parameters: {anchor: boat}
    required: true
