# A lap of a parked aircraft by both robots, in Gazebo. The system ends when the drone has landed.
nodes:
  - name: navigator
    namespace: rover
    package: tandem_coop
    executable: rover_node
    parameter_files: [../aircraft/ssj100.yaml]
    required: true
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameter_files: [../aircraft/ssj100.yaml, ../sensors/gazebo.yaml]
    required: true
  - name: winch
    package: tandem_gazebo
    executable: winch_node
  - name: pilot
    package: tandem_gazebo
    executable: pilot_node
    parameter_files: [../aircraft/ssj100.yaml]
    required: true
  - name: bridge
    package: ros_gz_bridge
    executable: parameter_bridge
    parameters:
      config_file: $(find-pkg-share tandem_gazebo)/bridge/apron.yaml
    required: true
  - name: world
    package: tandem_gazebo
    executable: world_node
    parameter_files: [../aircraft/ssj100.yaml]
    parameters: {world: apron}
    required: true
