# One drone's flight, and a boat's deck predicted, in Gazebo. The system ends with the landing.
nodes:
  - name: fusion
    namespace: drone
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [../sensors/gazebo.yaml]
    required: true
  - name: predictor
    namespace: deck
    package: tandem_predict
    executable: predictor_node
  - name: deck
    namespace: deck
    package: tandem_gazebo
    executable: deck_node
  - name: pilot
    package: tandem_gazebo
    executable: pilot_node
    parameters: {route: waypoints}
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
