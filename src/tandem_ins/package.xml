<?xml version="1.0"?>
<package format="3">
  <name>tandem_ins</name>
  <version>0.2.0</version>
  <description>Inertial mathematics: error states, IMU increments, strapdown and dead reckoning.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>python3-numpy</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
