name: stiefel
kind: manifold
interface: 3
library: stiefel.so
summary: matrices with orthonormal columns
retraction: qr
provides: [gradient_pullback, hessian, transport, split_square]
parameters:
  metric: {type: choice, choices: [euclidean, canonical], default: euclidean, summary: the Riemannian metric}
example:
  shapes: [[7, 3], [5, 1], [4, 4], [5, 4], [3, 4, 2]]
  parameters: [{metric: euclidean}, {metric: canonical}]
