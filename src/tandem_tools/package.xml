<?xml version="1.0"?>
<package format="3">
  <name>tandem_tools</name>
  <version>0.2.0</version>
  <description>The tandem command.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_bringup</exec_depend>
  <exec_depend>tandem_control</exec_depend>
  <exec_depend>tandem_coop</exec_depend>
  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_logs</exec_depend>
  <exec_depend>tandem_migrate</exec_depend>
  <exec_depend>tandem_replay</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_route</exec_depend>
  <exec_depend>tandem_sim</exec_depend>
  <exec_depend>tandem_tune</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
