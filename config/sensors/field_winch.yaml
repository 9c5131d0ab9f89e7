# A simulated flight at 20 m in a breeze, on a winch with constant errors of its own.
/**/mission:
  ros__parameters:
    duration: 140.0
    gnss: {outages: [80.0, 140.0]}
    flight: {height: 20.0, reach: 4.0}
    stand: {wind: 2.0, shear: 0.14}
    tether:
      mass: 0.02
      diameter: 0.005
      tension: 10.0
      stiffness: 2400.0
      length_offset: 0.2
      length_scale: 0.01
      azimuth_offset: 0.03
      misalignment: 0.015
/**/cooperative:
  ros__parameters:
    tether: {mass: 0.02, diameter: 0.005}  # all that the filter is told
