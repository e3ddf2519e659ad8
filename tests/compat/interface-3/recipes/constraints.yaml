# It stops in a middle stage of the continuation, with a shift on the upper constraint.
extends: newton.yaml
problem:
  lower_constraints: [sum(y) == 1, 'y[2] >= -0.1']
  upper_constraints: ['y[1] <= 0.5']
upper: {steps: 16}
