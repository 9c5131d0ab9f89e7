<?xml version="1.0"?>
<package format="3">
  <name>tandem_predict</name>
  <version>0.2.0</version>
  <description>Predicts where a deck or a vehicle will be, from its past poses alone.</description>
  <maintainer email="maintainers@tandem.example">Tandem maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>tandem_core</exec_depend>
  <exec_depend>tandem_msgs</exec_depend>
  <exec_depend>tandem_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>tandem_sim</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
