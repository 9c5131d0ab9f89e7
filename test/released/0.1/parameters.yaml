/**/fusion:
  ros__parameters:
    vehicle: multirotor
    datum: [55.56, 38.15, 120.0]
    frames: {base: base_footprint}
    gnss: {gate: 4.0, override_covariance: true, horizontal_noise: 0.5}
    gnss_velocity: {delay: 0.05}
    heading: {baseline_yaw: 1.57}
    baro: {noise: 0.4}
    mag: {enabled: false}
    range: {enabled: true}
    wheel: {noise: 0.2}
    drag: {enabled: false}
    output: {rate: 25.0}
