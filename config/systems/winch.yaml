# The computer of a fixed station: only the winch's driver.
nodes:
  - name: joints
    namespace: rover
    package: tandem_drivers
    executable: joints_node
    required: true
