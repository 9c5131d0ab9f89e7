# A Sukhoi Superjet 100, which is also the default. Sizes are nominal, in metres: measure the gear
# before you rely on them. Give the same file to every node of the mission.
/**:
  ros__parameters:
    aircraft:
      length: 29.94
      span: 27.8
      fuselage_diameter: 3.46
      fuselage_height: 3.2
      nose_gear: 3.4                  # behind the tip of the nose
      wheelbase: 11.25
      track: 5.74
      nose_tyres: [0.61, 0.2, 0.42]   # diameter, width, spacing of the twins
      main_tyres: [1.02, 0.37, 0.8]
