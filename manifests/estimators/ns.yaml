name: ns
kind: estimator
interface: 3
library: ns.so
summary: implicit differentiation by a truncated Neumann series
needs: [hessian, second]
parameters:
  iterations: {type: integer, default: 20, min: 1, summary: the number of terms of the series}
  scale: {type: real, default: auto, keywords: [auto], above: 0,
          summary: the stepsize of the series; auto is 1 over the largest eigenvalue of the lower Hessian}
