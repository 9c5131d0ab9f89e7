<?xml version="1.0"?>
<package format="3">
  <name>tandem_logs</name>
  <version>0.2.0</version>
  <description>Any recording to records, and back: bags, flight logs and tables.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_drivers</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>tandem_predict</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_route</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pymavlink-pip</exec_depend>
  <exec_depend>python3-rosbags-pip</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- rosdep has no key for pyulog, which reads PX4 logs, nor for lz4, which rosbags brings. -->
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
