name: similarity
kind: problem
interface: 3
library: similarity.so
summary: align two views of the same samples; one lower solution, known in closed form
provides: [second, riemannian_gradient, riemannian_second]
parameters:
  n: {type: integer, default: 200, min: 1, summary: "the number of random samples, at least d"}
  d: {type: integer, default: 50, min: 1, summary: the number of columns of X}
  r: {type: integer, default: 20, min: 1, summary: "the number of columns of Y, at most d"}
  kappa: {type: real, default: 1, above: 0, summary: the ratio of the variances of the last and first columns of X}
  X: {type: path, optional: true,
      summary: "an n × d array; X and Y replace the random data, and then n, d, r and kappa are ignored"}
  Y: {type: path, optional: true, summary: an n × r array}
  nu: {type: real, default: 0.01, min: 0,
       summary: the multiple of the identity that regularizes f; it must be positive if r < d}
  reference: {type: boolean, default: false,
              summary: "also find the optimum with exact hypergradients, and report the relative_gap to it"}
