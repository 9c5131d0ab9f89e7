<?xml version="1.0"?>
<package format="3">
  <name>tandem_tune</name>
  <version>0.2.0</version>
  <description>Fits parameters to recordings.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_ins</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>tandem_replay</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>python3-defusedxml</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
