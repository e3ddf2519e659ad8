name: auto
kind: estimator
interface: 3
library: auto.so
summary: the default solver, which chooses its own stepsizes and accuracies
needs: [hessian, second, transport]
parameters:
  iterations: {type: integer, default: 10000, min: 1,
               summary: the greatest number of Hessian-vector products in one linear solve}
defaults:
  upper: {optimizer: {use: lbfgs, memory: 50, scaling: diagonal}, steps: 1000, reduction: 1.0e-6}
  lower: {optimizer: newton, steps: 10000}
