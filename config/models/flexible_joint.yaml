# A link under gravity, behind a spring. Only the motor's angle and current are measured. The
# motor's friction varies in time, and its supply is unknown.
states: [link, link_speed, motor, motor_speed, current]
constants: {Jl: 0.5, Jm: 0.2, k: 40, mgl: 4, km: 2, R: 1, L: 0.05}
definitions:
  b: 1 + sin(t/2)/2
F:
  - [0, 1, 0, 0, 0]
  - [-k/Jl, 0, k/Jl, 0, 0]
  - [0, 0, 0, 1, 0]
  - [k/Jm, 0, -k/Jm, -b/Jm, km/Jm]
  - [0, 0, 0, -km/L, -R/L]
nonlinear: [sin(link)]
C: [[0], [-mgl/Jl], [0], [0], [0]]
H: [[0, 0, 1, 0, 0], [0, 0, 0, 0, 1]]
faults:
  contact_torque: [0, 1/Jl, 0, 0, 0]
disturbances:
  supply: [0, 0, 0, 0, 1]
observer: {bandwidth: 200}
