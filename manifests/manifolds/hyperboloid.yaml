name: hyperboloid
kind: manifold
interface: 3
library: hyperboloid.so
summary: hyperbolic space in the hyperboloid model, along the last axis
retraction: exp
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[4], [2], [3, 3]]
