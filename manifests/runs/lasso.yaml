# The penalty of a lasso, chosen on validation data. abs(w) has a kink at 0, where most of the weights end,
# and the hypergradient is wrong at a kink. So w is written as p - q, with p >= 0 and q >= 0. At the
# minimum one of each pair is 0, and p + q is abs(w).
problem:
  use: expression
  data: {n: 60, d: 40}
  upper_blocks:
    penalty: {manifold: positive, shape: [], start: 0.5}
  lower_blocks:
    p: {manifold: {use: box, min: 0}, shape: [d], start: 0}
    q: {manifold: {use: box, min: 0}, shape: [d], start: 0}
  let:
    # Synthetic data, in which only four features matter. For your own, put X and y under `data`.
    truth: concatenate([[2, -1.5, 1, -1], zeros(d - 4)])
    X: normal(3 * n, d)
    y: X @ truth + 0.5 * normal(3 * n)
    w: p - q
    # A third each for training, validation and test.
    train: X[:n] @ w - y[:n]
    validation: X[n:2 * n] @ w - y[n:2 * n]
    test: X[2 * n:] @ w - y[2 * n:]
  lower: mean(train ** 2) / 2 + penalty * sum(p + q)
  upper: mean(validation ** 2) / 2
  metrics:
    test_error: sqrt(mean(test ** 2))
    nonzeros: sum(w != 0)
