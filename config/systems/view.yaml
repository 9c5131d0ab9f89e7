# The operator's view of one camera.
nodes:
  - name: view
    package: tandem_view
    executable: view_node
    required: true
