<?xml version="1.0"?>
<package format="3">
  <name>tandem_bringup</name>
  <version>0.2.0</version>
  <description>Installs the launch, system and parameter files.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>tandem_coop</exec_depend>
  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_drivers</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>tandem_gazebo</exec_depend>
  <exec_depend>tandem_logs</exec_depend>
  <exec_depend>tandem_predict</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_route</exec_depend>
  <exec_depend>tandem_sim</exec_depend>
  <exec_depend>tandem_control</exec_depend>
  <exec_depend>tandem_tracking</exec_depend>
  <exec_depend>tandem_view</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
