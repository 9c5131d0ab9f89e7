# Tandem's driver for the rover's encoders and its winch.
nodes:
  - {name: joints, package: tandem_drivers, executable: joints_node}
