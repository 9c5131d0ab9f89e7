# A Phantom 4 in ansfl/Quadrotor-Dead-Reckoning-with-Multiple-Inertial-Sensors. Its RTK track is
# local, so the origin is arbitrary. How the IMU is turned on the airframe is not known.
tables:
  - file: IMU_1.csv
    units: {gyro: deg/s}
  - file: GT.csv
    columns: {north: North, east: East, down: Down}
    origin: [32.8, 35.0, 100.0]
parameters:
  gnss.horizontal_noise: 0.2
  gnss.vertical_noise: 0.2
