# The route follower flies Gazebo's hexacopter round a square, until Ctrl-C.
nodes:
  - name: fusion
    namespace: drone
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [../sensors/gazebo.yaml]
    required: true
  - name: follower
    namespace: drone
    package: tandem_control
    executable: follower_node
    parameters:
      use_sim_time: true
      find_heading: true
      speed: 2.0
      limits.speed: 3.5
      waypoints: [15, 0, 6, 15, 20, 10, -15, 20, 10, -15, 0, 6]
      loop: true
    required: true
  - name: bridge
    package: ros_gz_bridge
    executable: parameter_bridge
    parameters:
      config_file: $(find-pkg-share tandem_gazebo)/bridge/harbour.yaml
    required: true
  - name: world
    package: tandem_gazebo
    executable: world_node
    parameters: {world: harbour}
    required: true
