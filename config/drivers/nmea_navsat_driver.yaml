# nmea_navsat_driver; read against 2.0.1. Its fixes without a height, its level-only velocity and
# the tiny sigma that it guesses for a differential fix need no setting.
remappings:
  gnss/fix: fix
  gnss/vel: vel
  gnss/heading: heading
parameters:
  heading.compass: true     # its quaternion holds the bearing, unconverted
  gnss.delay: 0.1           # it stamps a sentence when that has arrived
  gnss_velocity.delay: 0.1
  heading.delay: 0.1
