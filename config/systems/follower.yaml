# The route follower, on a running fusion node's estimate.
nodes:
  - name: follower
    package: tandem_control
    executable: follower_node
    required: true
