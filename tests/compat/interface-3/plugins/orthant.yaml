name: three
kind: manifold
interface: 3
library: orthant.so
summary: built against the frozen headers
retraction: parabola
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
example:
  shapes: [[3]]
