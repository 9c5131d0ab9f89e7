# On top of gazebo.yaml, for gazebo_drone: two RTK antennas 0.6 m apart give the yaw at rest.
/**:
  ros__parameters:
    sources: [gnss2]
    gnss: {horizontal_noise: 0.02, vertical_noise: 0.04}
    gnss2:
      kind: gnss
      topic: gnss2/fix
      horizontal_noise: 0.02
      vertical_noise: 0.04
      white_share: 0.95
/**/world:
  ros__parameters:
    world: quay
/**/bridge:
  ros__parameters:
    config_file: $(find-pkg-share tandem_gazebo)/bridge/rtk.yaml
