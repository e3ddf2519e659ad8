# A robust Karcher mean. A quarter of the matrices in A are outliers. The lower level takes their weighted
# mean, and the upper level finds the weights that bring it close to a few trusted matrices.
problem:
  use: expression
  data: {n: 40, trusted: 10, d: 5}
  upper_blocks:
    w: {manifold: simplex, shape: [n], start: 1 / n}
  lower_blocks:
    S: {manifold: spd, shape: [d, d], start: eye(d)}
  let:
    # Synthetic data, scattered around the centre R @ R. For your own, put A and V under `data`.
    R: expm(0.2 * sym(normal(d, d)))
    outlier: arange(n) < n / 4
    drift: outlier[:, None, None] * (normal(d, d) + 0.5 * normal(n, d, d))
    A: R @ expm(sym(0.1 * normal(n, d, d) + drift)) @ R
    V: R @ expm(0.1 * sym(normal(trusted, d, d))) @ R
    # The squared distance from S to a matrix A is the sum of logm(H @ A @ H) ** 2.
    H: inv(sqrtm(S))
  lower: sum(w * sum(logm(H @ A @ H) ** 2, axis=(1, 2))) / 2
  upper: mean(sum(logm(H @ V @ H) ** 2, axis=(1, 2))) / 2
  metrics:
    centre_distance: sqrt(sum(logm(H @ R @ R @ H) ** 2))
    outlier_weight: w @ outlier
# Stop early. Lowering F further would only fit the noise in the trusted matrices.
upper: {reduction: 0.02}
