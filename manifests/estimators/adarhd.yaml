name: adarhd
kind: estimator
interface: 3
library: adarhd.so
summary: cg with its own adaptive stepsizes on both levels
needs: [hessian, second]
parameters:
  a0: {type: real, default: 2, above: 0, summary: initial accumulator of the upper rule}
  b0: {type: real, default: 2, above: 0, summary: initial accumulator of the lower rule}
  iterations: {type: integer, default: 20, min: 0, summary: most Hessian-vector products in a solve}
  tolerance: {type: real, default: 1.0e-10, min: 0, summary: relative residual that ends a solve}
  shift: {type: real, default: 0, min: 0, summary: multiple of the identity added to the Hessian}
  tikhonov: {type: real, default: 0, min: 0, summary: a further shift as a share of the largest eigenvalue}
# It sets its own stepsizes.
defaults:
  upper: {stepsize: null}
  lower: {stepsize: null}
