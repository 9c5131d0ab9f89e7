# The computer of a boat, or of any moving base that carries the winch.
nodes:
  - name: fusion
    namespace: rover
    package: tandem_fusion
    executable: fusion_node
    parameters:
      frames.map: rover/map
      frames.odom: rover/odom
      frames.base: rover/base_link
      standstill.enabled: false  # a boat that drifts is as quiet as one that is moored
    required: true
