# The drone's computer, on the cable of a boat or any other moving base.
nodes:
  - name: cooperative
    namespace: drone
    package: tandem_coop
    executable: cooperative_node
    parameters:
      anchor.type: base
    required: true
