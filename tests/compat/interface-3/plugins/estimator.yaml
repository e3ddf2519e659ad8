name: three
kind: estimator
interface: 3
library: estimator.so
summary: built against the frozen headers
needs: [second, distance, log]
defaults:
  upper: {optimizer: lbfgs, steps: 100, reduction: 1.0e-9}
  lower: {optimizer: three, stepsize: 1, steps: 200}
