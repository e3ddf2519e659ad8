name: expression
kind: problem
interface: 3
library: expression.so
summary: your own problem as two formulas, differentiated exactly
provides: [second]
parameters:
  data:
    type: mapping
    each: {type: array}
    default: {}
    summary: named numbers, nested lists, and .npy, .npz, .mat, LIBSVM or CSV files
  upper_blocks:
    type: mapping
    summary: the upper unknowns x, as named arrays, each with a shape and optionally a manifold and a start
    each: &block
      type: record
      fields:
        manifold: {type: any, default: euclidean, summary: a manifold's name or a mapping with use}
        shape: {type: list, each: {type: formula}, summary: "up to three sizes, each a number or a formula"}
        start: {type: formula, optional: true, summary: a formula for the starting value; by default it is random}
  lower_blocks:
    type: mapping
    optional: true
    summary: the lower unknowns y, in the same form
    each: *block
  let: {type: mapping, each: {type: formula}, default: {},
        summary: "named intermediate formulas, which the other formulas can use"}
  upper: {type: text, summary: "the formula of the upper objective F, which must be a scalar"}
  lower: {type: text, optional: true,
          summary: "the formula of the lower objective f; without it and lower_blocks, F is minimized over x alone"}
  upper_constraints: {type: list, each: {type: formula}, optional: true,
                      summary: "the constraints of the upper level, such as sum(x) <= 1"}
  lower_constraints: {type: list, each: {type: formula}, optional: true,
                      summary: "the constraints of the lower level, such as A @ y == b"}
  upper_rows: {type: list, each: {type: text}, optional: true,
               summary: "for upper.batch: the data and blocks whose first axis runs over the rows that F averages"}
  lower_rows: {type: list, each: {type: text}, optional: true,
               summary: "for lower.batch: the data and blocks whose first axis runs over the rows that f averages"}
  metrics: {type: mapping, each: {type: text}, default: {},
            summary: "named scalar formulas that the run reports, such as a test error"}
  precision: {type: choice, choices: [double, single], default: double,
              summary: the floating-point precision of elementwise operations and matrix products}
example:
  parameters:
    - upper_blocks: {W: {manifold: stiefel, shape: [5, 3]}, t: {shape: [4]}}
      lower_blocks: {M: {manifold: spd, shape: [3, 3]}, h: {shape: [3]}}
      let:
        A: expm(0.3 * sym(normal(4, 5, 5)))
        H: inv(sqrtm(M))
        L: logm(H @ W.T @ A @ W @ H)
      upper: sum(tanh(W @ h) ** 2) + trace(solve(M, W.T @ A[0] @ W)) + logdet(M)
      lower: sum(softmax(t) * trace(L @ L)) + h @ M @ h + logsumexp(h)
      metrics: {volume: logdet(M)}
