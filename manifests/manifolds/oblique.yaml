name: oblique
kind: manifold
interface: 3
library: sphere.so
summary: matrices whose columns, or rows, have norm 1
retraction: normalize
provides: [gradient_pullback, hessian, transport, distance, log, split_square]
parameters:
  unit: {type: choice, choices: [columns, rows], default: columns, summary: whether the columns or the rows have norm 1}
example:
  shapes: [[4, 3], [2, 5]]
  parameters: [{unit: columns}, {unit: rows}]
