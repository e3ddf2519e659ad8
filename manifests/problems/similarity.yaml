name: similarity
kind: problem
interface: 3
library: similarity.so
summary: align two views of the same samples; one lower solution, known in closed form
provides: [second, riemannian_gradient, riemannian_second]
parameters:
  n: {type: integer, default: 200, min: 1, summary: "samples to draw, at least d"}
  d: {type: integer, default: 50, min: 1, summary: columns of X}
  r: {type: integer, default: 20, min: 1, summary: "columns of Y, at most d"}
  kappa: {type: real, default: 1, above: 0, summary: ratio of the variances of the last and first columns of X}
  X: {type: path, optional: true, summary: "an n × d array; with Y it replaces the draw, and so n, d, r and kappa"}
  Y: {type: path, optional: true, summary: an n × r array}
  nu: {type: real, default: 0.01, min: 0, summary: shift in the lower objective; must be positive if r < d}
  reference: {type: boolean, default: false, summary: "find the optimum by exact descent, and report relative_gap"}
