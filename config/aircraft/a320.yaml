# An Airbus A320. Sizes are nominal, in metres: measure the gear before you rely on them.
/**:
  ros__parameters:
    aircraft:
      length: 37.57
      span: 35.8
      fuselage_diameter: 3.95
      fuselage_height: 3.85
      nose_gear: 5.07                 # behind the tip of the nose
      wheelbase: 12.64
      track: 7.59
      nose_tyres: [0.76, 0.22, 0.5]   # diameter, width, spacing of the twins
      main_tyres: [1.17, 0.43, 0.927]
