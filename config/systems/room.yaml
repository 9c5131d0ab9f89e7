# Two cameras and a lidar watch a simulated room, and the oldest track is predicted.
nodes:
  - name: tracker
    package: tandem_tracking
    executable: tracker_node
    required: true
  - name: station
    namespace: west
    package: tandem_tracking
    executable: station_node
    parameters: {source: detections}
  - name: station
    namespace: east
    package: tandem_tracking
    executable: station_node
    parameters: {source: detections}
  - name: station
    namespace: north
    package: tandem_tracking
    executable: station_node
  - name: predictor
    package: tandem_predict
    executable: predictor_node
    parameters: {horizon: 2.0}
    remappings: {odometry: track/odometry}
  - name: room
    package: tandem_sim
    executable: room_node
    required: true
