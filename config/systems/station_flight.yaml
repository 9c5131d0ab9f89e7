# A simulated drone on a station, jammed for its last minute. Ends with the flight.
nodes:
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameter_files: [../sensors/field_winch.yaml]
    parameters:
      anchor.type: station
    required: true
  - name: mission
    package: tandem_sim
    executable: mission_node
    parameter_files: [../sensors/field_winch.yaml]
    parameters: {anchor: station}
    required: true
