# A boat with GNSS and a Doppler log, which carries it under bridges.
/**:
  ros__parameters:
    vehicle: generic  # a current sets it sideways, so it is no ground vehicle
    sources: [dvl]
    dvl:
      kind: twist  # bottom track; a speed through the water is not one over the ground
      topic: dvl/twist
      # position: [-0.4, 0.0, -0.3]  # where /tf_static does not place it
      # rpy: [3.1416, 0.0, 0.7854]
    standstill:
      enabled: false  # a boat that drifts is as quiet as one that is moored
