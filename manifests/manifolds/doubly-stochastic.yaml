name: doubly-stochastic
kind: manifold
interface: 3
library: doubly-stochastic.so
summary: positive matrices with given row and column sums, under the Fisher metric
retraction: sinkhorn
provides: [gradient_pullback, hessian, transport, split_square]
parameters:
  row_sums: {type: array, optional: true,
             summary: "the sum of each row, or one number for all; by default they are equal, and add up to the columns' total or to 1"}
  column_sums: {type: array, optional: true,
                summary: "the sum of each column, or one number for all; by default they are equal, and add up to the rows' total or to 1"}
example:
  shapes: [[4, 4], [4, 7], [4, 2], [2, 4, 3]]
  parameters: [{}, {row_sums: [1, 2, 0.5, 3]}]
