# Tandem's driver for NMEA and u-blox receivers.
remappings:
  gnss/fix: gnss/fix
  gnss/vel: gnss/vel
  gnss/heading: gnss/heading
nodes:
  - {name: gnss, package: tandem_drivers, executable: gnss_node}
