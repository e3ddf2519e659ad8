name: soba
kind: estimator
interface: 3
library: soba.so
summary: SOBA, a single-loop method that takes one minibatch step each on y, the linear system and x
needs: [hessian, second, transport]
defaults:
  upper: {steps: 10000}
  lower: {steps: 1}
