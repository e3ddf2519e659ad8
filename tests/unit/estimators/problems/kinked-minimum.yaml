# y = max(x - c, 0), so the slope of F jumps at each entry of c. At x = 0.3 it turns from -0.0076 to 0.0124,
# and the least F is exp(0.3) - 0.3 * 1.3575.
problem:
  use: expression
  upper_blocks: {x: {shape: [], start: 3}}
  lower_blocks: {y: {shape: [30], start: 0, manifold: {use: box, min: 0}}}
  let:
    c: 0.3 + arange(30) / 10
  lower: sum((y - x + c) ** 2)
  upper: exp(x) - 1.3575 * x + sum(y) / 50
