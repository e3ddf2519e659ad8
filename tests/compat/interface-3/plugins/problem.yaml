name: three
kind: problem
interface: 3
library: problem.so
summary: built against the frozen headers
fingerprint: first edition
provides: [second, hessian, diagonal, cost, constraints, convex, riemannian_gradient, riemannian_second]
parameters:
  lower_manifold: {type: text, default: three}
  constrained: {type: boolean, default: false}
  unused_limits: {type: bounds, default: [0, null, .inf]}
  unused_formula: {type: formula, default: [3, 0]}
example:
  parameters: [{}, {constrained: true}]
