tables:
  - columns: {t: 1, accel: [2, 3, 4], gyro: [5, 6, 7]}
    units: {accel: g, gyro: deg/s}
    axes: frd
    clock: 1000
    decimal: comma
parameters:
  vehicle: ground
