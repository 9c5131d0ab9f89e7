<?xml version="1.0"?>
<package format="3">
  <name>tandem_bench</name>
  <version>0.2.0</version>
  <description>Benchmarks, their peers and the fault campaign. No robot needs it.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_bringup</exec_depend>
  <exec_depend>tandem_control</exec_depend>
  <exec_depend>tandem_coop</exec_depend>
  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_ins</exec_depend>
  <exec_depend>tandem_fault</exec_depend>
  <exec_depend>tandem_fusion</exec_depend>
  <exec_depend>tandem_logs</exec_depend>
  <exec_depend>tandem_predict</exec_depend>
  <exec_depend>tandem_replay</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_route</exec_depend>
  <exec_depend>tandem_sim</exec_depend>
  <exec_depend>tandem_tools</exec_depend>
  <exec_depend>tandem_tracking</exec_depend>
  <exec_depend>tandem_tune</exec_depend>
  <exec_depend>tandem_view</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-h5py</exec_depend>
  <exec_depend>python3-pandas</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
