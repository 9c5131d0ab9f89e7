# The circles in Kiran1510/Automotive-Dead-Reckoning. The headers say all but the axes.
tables:
  - {file: "*_imu.csv", axes: frd}
  - {file: "*_gps.csv"}
parameters:
  vehicle: ground
  imu.rpy: [0.0, 0.0, 3.1416]  # x points backwards
