<?xml version="1.0"?>
<package format="3">
  <name>tandem_migrate</name>
  <version>0.2.0</version>
  <description>Turns robot_localization's parameter files into Tandem's.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_ins</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
