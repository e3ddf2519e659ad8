# Steer Z Zᵀ toward a target. RBDA differentiates through the lower steps, so it calls the pullback too.
problem:
  use: expression
  data: {target: [[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 0.5]]}
  upper_blocks: {X: {shape: [3, 3], start: 2 * eye(3)}}
  lower_blocks: {Y: @BLOCK@}
  let:
    Z: Y[:, :2] # all columns of a rotation would give Z Zᵀ = I
  upper: sum((Z @ Z.T - target) ** 2)
  lower: sum((Z @ Z.T - X) ** 2)
estimator: {use: rbda, mu: 0.3}
upper:
  steps: 50
  stepsize: {use: constant, size: 0.1}
lower:
  steps: 50
  stepsize: {use: adagrad-norm, initial: 20}
  retraction: @NAME@
