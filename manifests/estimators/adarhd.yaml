name: adarhd
kind: estimator
interface: 3
library: adarhd.so
summary: AdaRHD, which is cg with its own adaptive stepsizes on both levels
needs: [hessian, second]
parameters:
  a0: {type: real, default: 2, above: 0,
       summary: the upper stepsize is 1/√(a0² + the sum of the squared gradient norms so far)}
  b0: {type: real, default: 2, above: 0,
       summary: the lower stepsize is 1/√(b0² + the sum of the squared gradient norms so far)}
  iterations: {type: integer, default: 20, min: 0,
               summary: the greatest number of Hessian-vector products in one linear solve}
  tolerance: {type: real, default: 1.0e-10, min: 0,
              summary: a linear solve stops once its relative residual is at most this}
  shift: {type: real, default: 0, min: 0, summary: this multiple of the identity is added to the lower Hessian}
  tikhonov: {type: real, default: 0, min: 0,
             summary: "a further shift, as a fraction of the Hessian's largest eigenvalue"}
# It sets its own stepsizes.
defaults:
  upper: {stepsize: null}
  lower: {stepsize: null}
