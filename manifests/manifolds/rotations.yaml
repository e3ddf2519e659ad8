name: rotations
kind: manifold
interface: 3
library: rotations.so
summary: orthogonal matrices with determinant 1
retraction: qr
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[3, 3], [2, 2], [6, 6], [2, 3, 3]]
