name: euclidean
kind: manifold
interface: 2
library: euclidean.so
summary: arrays with no restriction
retraction: additive
provides: [gradient_pullback, hessian, transport, distance, log]
example:
  shapes: [[5], [3, 2], [2, 3, 2], []]
