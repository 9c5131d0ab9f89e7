# An autopilot through mavros, from its raw sensors: global_position/global is already fused.
# Read against 2.12.0. Its best-effort topics, unknown covariances and level-only velocity need
# no setting.
remappings:
  imu/data_raw: mavros/imu/data_raw
  imu/mag: mavros/imu/mag
  baro/pressure: mavros/imu/static_pressure
  gnss/fix: mavros/global_position/raw/fix
  gnss/vel: mavros/global_position/raw/gps_vel
parameters:
  mag.accept_gauss: true    # ArduPilot's field comes 1e10 too large
  gnss.mend_stamps: true    # recent PX4 dates fixes by UTC, to which mavros adds the boot's time
  baro.accept_hpa: true     # as PX4's pressure came until February 2026
  gnss.delay: 0.11          # the autopilot stamps a fix when it arrives
  gnss_velocity.delay: 0.11
nodes:
  - {name: mavros_out, package: tandem_drivers, executable: mavros_out_node}  # idle until asked
