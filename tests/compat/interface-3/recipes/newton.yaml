# The default solver, with Newton's factor in the checkpoint, and bounds for each entry of x.
problem:
  use: expression
  upper_blocks: {x: {manifold: {use: box, min: [-1, -2, null], max: [1, 0.5, 2]}, shape: [3], start: 0}}
  lower_blocks: {y: {shape: [3], start: 0}}
  data:
    A: [[3, 1, 0], [1, 2, -1], [0, -1, 4]]
    c: [1, 2, -1]
  lower: y @ A @ y / 2 + sum(exp(y)) - x @ y
  upper: sum((y - c) ** 2) + sum(x ** 2) / 4
upper: {steps: 2}
