name: positive
kind: manifold
interface: 3
library: positive.so
summary: arrays with entries above 0, under the logarithmic metric
retraction: exp
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[5], [3, 2], []]
