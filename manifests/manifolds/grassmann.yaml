name: grassmann
kind: manifold
interface: 3
library: grassmann.so
summary: subspaces, each represented by an orthonormal basis
retraction: polar
provides: [gradient_pullback, hessian, transport, distance, log, equivalent, split_square]
example:
  shapes: [[7, 3], [5, 1], [5, 4], [3, 4, 2]]
