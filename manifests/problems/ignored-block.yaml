name: ignored-block
kind: problem
interface: 3
library: ignored-block.so
summary: the problem similarity with a second lower block, on which only F depends
provides: [second, riemannian_gradient, riemannian_second]
parameters:
  n: {type: integer, default: 80, min: 1, summary: "the number of random samples, at least d"}
  d: {type: integer, default: 10, min: 1, summary: the number of columns of X}
  r: {type: integer, default: 5, min: 1, summary: "the number of columns of Y, at most d"}
  X: {type: path, optional: true,
      summary: "an n × d array; X and Y replace the random data, and then n, d and r are ignored"}
  Y: {type: path, optional: true, summary: an n × r array}
  nu: {type: real, default: 0.01, min: 0,
       summary: the multiple of the identity that regularizes f; it must be positive if r < d}
  omega: {type: real, default: 0.5, min: 0,
          summary: the multiple of the identity that regularizes F; it must be positive if r < d}
