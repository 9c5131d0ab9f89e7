nodes:
  - name: fusion
    namespace: rover
    package: tandem_fusion
    executable: fusion_node
    parameter_files: [calibration.yaml]
    parameters: {history: 3.0}
    remappings: {gnss/fix: /fix}
    required: true
  - {name: gnss, package: tandem_drivers, executable: gnss_node, parameters: {baud: 9600}}
