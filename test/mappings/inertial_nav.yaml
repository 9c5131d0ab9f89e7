# The unzipped quad106.zip of priseborough/InertialNav, with the delays that its author assumes.
tables:
  - {file: IMU.txt, columns: {t: 2, gyro: [3, 4, 5], accel: [6, 7, 8]}, units: {t: ms}, axes: frd}
  - {file: MAG.txt, columns: {t: 2, mag: [3, 4, 5]}, units: {t: ms, mag: mG}, axes: frd}
  - {file: NTUN.txt, columns: {t: 2, baro_height: 9}, units: {t: ms}}
  - {file: ATT.txt, columns: {t: 2, attitude: [3, 4, 5]}, units: {t: ms}}
  - file: GPS.txt
    columns: {fix_type: 2, t: 3, lat: 7, lon: 8, alt: 9, speed: 11, course: 12, v_down: 13}
    units: {t: ms, course: deg}
parameters:
  vehicle: multirotor
  gnss.delay: 0.21
  gnss_velocity.delay: 0.23
