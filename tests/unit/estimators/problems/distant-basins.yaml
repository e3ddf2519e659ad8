# y = x, and each entry has a local minimum of F at 0. Two entries have a lower one at their upper bound, behind a plateau.
# The least F is c[3] + c[17] - 6 sigmoid(8).
problem:
  use: expression
  upper_blocks: {x: {shape: [30], start: 0.6, manifold: {use: box, min: -2, max: 10}}}
  lower_blocks: {y: {shape: [30], start: 0}}
  let:
    c: (1 + arange(30)) / 30
  lower: sum((y - x) ** 2)
  upper: sum(c * (1 - exp(-y ** 2))) - 3 * sigmoid(4 * (y[3] - 8)) - 3 * sigmoid(4 * (y[17] - 8))
