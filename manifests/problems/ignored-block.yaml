name: ignored-block
kind: problem
interface: 3
library: ignored-block.so
summary: similarity with a second lower block that only the upper objective sees
provides: [second, riemannian_gradient, riemannian_second]
parameters:
  n: {type: integer, default: 80, min: 1, summary: "samples to draw, at least d"}
  d: {type: integer, default: 10, min: 1, summary: columns of X}
  r: {type: integer, default: 5, min: 1, summary: "columns of Y, at most d"}
  X: {type: path, optional: true, summary: "an n × d array; with Y it replaces the draw, and so n, d and r"}
  Y: {type: path, optional: true, summary: an n × r array}
  nu: {type: real, default: 0.01, min: 0, summary: shift in the lower objective; must be positive if r < d}
  omega: {type: real, default: 0.5, min: 0, summary: shift in the upper objective; must be positive if r < d}
