# Four tanks about their working levels. Each pump feeds mostly the upper tank on the far side, so
# the system is not minimum phase. The lower levels are measured, and the second pump is erratic.
states: [low1, low2, high1, high2]
inputs: [pump1, pump2]
constants: {T1: 60, T2: 90, T3: 40, T4: 55, g1: 0.4, g2: 0.35}
F:
  - [-1/T1, 0, 1/T3, 0]
  - [0, -1/T2, 0, 1/T4]
  - [0, 0, -1/T3, 0]
  - [0, 0, 0, -1/T4]
G: [[g1, 0], [0, g2], [0, 1 - g2], [1 - g1, 0]]
H: [[1, 0, 0, 0], [0, 1, 0, 0]]
faults:
  pump1_error: [g1, 0, 0, 1 - g1]
disturbances:
  pump2_error: [0, g2, 1 - g2, 0]
