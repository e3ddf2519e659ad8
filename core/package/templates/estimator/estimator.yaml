name: @NAME@
kind: estimator
interface: 3
library: build/estimator.so
summary: implicit differentiation with a rough linear solve
needs: [hessian, second]
parameters:
  scale: {type: real, default: 0.5, above: 0, summary: the stepsize of the linear solve}
  iterations: {type: integer, default: 1, min: 1, summary: the number of its iterations}
