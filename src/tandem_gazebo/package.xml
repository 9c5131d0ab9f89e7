<?xml version="1.0"?>
<package format="3">
  <name>tandem_gazebo</name>
  <version>0.2.0</version>
  <description>Worlds, models and bridge settings for Gazebo Harmonic, with a winch and a pilot.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>tandem_sim</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros_gz_bridge</exec_depend>
  <exec_depend>ros_gz_sim</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-yaml</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
