# Situational rules for a multirotor. The first rule that fits is in force; see docs/following.md.
terms:  # the bounds between zero, small, medium, large and huge
  offset: [0.1, 0.25, 0.6, 2.0]     # m from the leg
  leaving: [0.1, 0.3, 0.6, 1.5]     # m/s away from it
  height: [0.3, 1.0, 2.0, 4.0]      # m above or below it
  crosswind: [2.0, 5.0, 9.0, 13.0]  # m/s
hysteresis: 0.2

rules:
  - name: regain the leg
    when: {offset: huge}
    then: {pace: 0.2, gain: 0.7}
  - name: regain the height
    when: {height: large to huge}
    then: {pace: 0.3}
  - name: blown off
    when: {offset: medium to large, leaving: small to huge}
    then: {pace: 0.6, steer: 0.4}
  - name: off the leg
    when: {offset: large}
    then: {pace: 0.7, steer: 0.2}
  - name: starting to drift
    when: {leaving: medium to huge}
    then: {steer: 0.3}
  - name: gale
    when: {crosswind: huge}
    then: {pace: 0.7}

default: {pace: 1.0, steer: 0.0, gain: 1.0, lean: 1.0}
