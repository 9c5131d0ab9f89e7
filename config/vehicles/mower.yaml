# A mower with two RTK receivers. Their baseline gives the heading at rest, and either one
# carries on if the other fails. Both antennas must be in /tf_static, or be given here.
/**:
  ros__parameters:
    vehicle: ground
    sources: [gnss2]
    gnss2:
      kind: gnss
      topic: gnss2/fix
      # position: [-0.4, 0.0, 0.3]
    # gnss:
    #   position: [0.4, 0.0, 0.3]
    # datum: [55.56, 38.15, 120.0]  # so that the lawn's map holds after a restart
    output:
      planar: true
