<?xml version="1.0"?>
<package format="3">
  <name>tandem_tools</name>
  <version>0.1.0</version>
  <description>The tandem command: replay, report, check, play, up and bench.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_bringup</exec_depend>
  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_coop</exec_depend>
  <exec_depend>tandem_drivers</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>tandem_gazebo</exec_depend>
  <exec_depend>tandem_predict</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_route</exec_depend>
  <exec_depend>tandem_sim</exec_depend>
  <exec_depend>tandem_control</exec_depend>
  <exec_depend>tandem_tracking</exec_depend>
  <exec_depend>tandem_view</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-pymavlink-pip</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-rosbags-pip</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <!-- rosdep has no keys for plotly, which draws reports, or pyulog, which reads PX4 logs. -->
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
