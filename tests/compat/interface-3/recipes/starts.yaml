# It stops after its first start, which lies in the narrow well that holds the least F.
# interrupt after 7
problem:
  use: expression
  upper_blocks: {x: {manifold: {use: box, min: -4, max: 4}, shape: [3], start: 2.9}}
  lower_blocks: {y: {shape: [3], start: 0}}
  lower: sum((y - x) ** 2)
  upper: sum(y ** 2) / 30 - 2 * exp(-4 * sum((y - 3) ** 2))
starts: 3
