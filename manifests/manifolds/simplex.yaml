name: simplex
kind: manifold
interface: 3
library: simplex.so
summary: positive vectors that sum to 1 along the last axis, with the Fisher metric
retraction: softmax
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[5], [2], [3, 4]]
