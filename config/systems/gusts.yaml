# A simulated hexacopter flies round four targets in gusts, until Ctrl-C.
nodes:
  - name: fusion
    package: tandem_fusion
    executable: fusion_node
    parameters: {vehicle: multirotor}
    required: true
  - name: follower
    package: tandem_control
    executable: follower_node
    parameters:
      waypoints: [40, 0, 5, 55, 30, 10, 10, 45, 10, -10, 15, 5]
      loop: true
    required: true
  - name: gusts
    package: tandem_sim
    executable: gusts_node
    required: true
