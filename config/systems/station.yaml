# One fixed station. Give each its own namespace.
nodes:
  - name: station
    package: tandem_tracking
    executable: station_node
    required: true
