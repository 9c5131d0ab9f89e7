# The paper's geared DC drive, whose load's inertia Hs and torque Ms vary in time.
states: [angle, speed, current]
inputs: [U]
constants: {Rm: 0.5, Lm: 5e-4, kw: 0.04, km: 0.04, J: 1e-4, ir: 100, kv: 0.005, Mf: 0.02, ky: 100}
signals: {Hs: 1.6e-4, Ms: 0}
definitions:
  Jt: J + Hs
  a: (kv + diff(Hs)) / Jt
F:
  - [0, 1/ir, 0]
  - [0, -a, km/Jt]
  - [0, -kw/Lm, -Rm/Lm]
G: [[0], [0], [ky/Lm]]
nonlinear: [sign(speed), Ms]
C: [[0, 0], [-Mf/Jt, -1/Jt], [0, 0]]
H: [[1, 0, 0], [0, 0, 1]]
faults:
  torque: [0, 1/Jt, 0]
  angle_drift: [1, 0, 0]
  lost_volts: [0, 0, -1/Lm]  # the added resistance times the current
