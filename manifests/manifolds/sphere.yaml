name: sphere
kind: manifold
interface: 3
library: sphere.so
summary: arrays of norm 1
retraction: normalize
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[3], [2], [4, 3]]
