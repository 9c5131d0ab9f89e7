# The paper's 150 s flight with its four GNSS outages. The system ends when the flight does.
nodes:
  - name: fusion
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [../sensors/paper.yaml]
    required: true
  - name: simulator
    package: tandem_sim
    executable: simulator_node
    parameters:
      scenario: paper_flight
    required: true
