name: cg
kind: estimator
interface: 3
library: cg.so
summary: implicit differentiation by conjugate gradients
needs: [hessian, second]
parameters:
  iterations: {type: integer, default: 20, min: 0,
               summary: the greatest number of Hessian-vector products in one linear solve}
  tolerance: {type: real, default: 1.0e-10, min: 0,
              summary: a linear solve stops once its relative residual is at most this}
  shift: {type: real, default: 0, min: 0, summary: this multiple of the identity is added to the lower Hessian}
  tikhonov: {type: real, default: 0, min: 0,
             summary: "a further shift, as a fraction of the Hessian's largest eigenvalue"}
