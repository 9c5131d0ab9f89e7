# The predictor alone. Copy this file, and point one of the inputs at the vehicle's topic.
nodes:
  - name: predictor
    package: tandem_predict
    executable: predictor_node
    remappings:
      odometry: odometry
      pose: pose
      fix: fix
    required: true
