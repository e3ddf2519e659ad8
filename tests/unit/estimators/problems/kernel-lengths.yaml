# Kernel ridge regression with a length scale for each feature. The hypergradient in the penalty p is far larger than
# that in the lengths, so its norm falls by 1e-6 while the lengths still move.
problem:
  use: expression
  upper_blocks:
    l: {shape: [5], start: 2 * units, manifold: {use: box, min: 0.01, max: 10000}}
    p: {shape: [], start: 0.1, manifold: {use: box, min: 1.0e-6, max: 100}}
  lower_blocks: {w: {shape: [40], start: 0}}
  data:
    units: [0.3, 20, 10, 1, 50]
  let:
    Z: 1.4 * reshape(sin(arange(400) ** 2 + 16), 80, 5)
    t: sin(2 * Z[:, 0]) + Z[:, 1] * Z[:, 2] / 2 + sin(arange(80) ** 3) / 7
    D: reshape((reshape(Z * units, 80, 1, 5) - Z[0::2] * units) ** 2, 3200, 5)
    r: reshape(exp(-D @ l ** -2), 80, 40) @ w - t
  lower: mean(r[0::2] ** 2) + p * w @ w
  upper: mean(r[1::2] ** 2)
