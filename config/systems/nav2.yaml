# The fusion node as Nav2's localiser.
nodes:
  - name: fusion
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [../vehicles/nav2.yaml]
    required: true
