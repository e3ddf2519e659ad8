name: poincare
kind: manifold
interface: 3
library: poincare.so
summary: hyperbolic space as the open unit ball, along the last axis
retraction: exp
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[4], [1], [3, 2]]
