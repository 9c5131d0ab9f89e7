# The drone's computer, on the cable of a fixed station.
nodes:
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameters:
      anchor.type: station
    required: true
