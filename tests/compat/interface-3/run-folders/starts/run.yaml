seed: 0
metrics_every: 1
checkpoint_seconds: 60.0
starts: 3
problem:
  use: expression
  data: {}
  upper_blocks:
    x:
      manifold: {use: box, min: -4, max: 4}
      shape: ["3"]
      start: "2.9"
  lower_blocks:
    y:
      manifold: euclidean
      shape: ["3"]
      start: "0"
  let: {}
  upper: "sum(y ** 2) / 30 - 2 * exp(-4 * sum((y - 3) ** 2))"
  lower: "sum((y - x) ** 2)"
  metrics: {}
  precision: double
estimator: {use: auto, iterations: 10000}
upper:
  steps: 1000
  tolerance: 0.0
  reduction: 1.0e-06
  optimizer: {use: lbfgs, memory: 50, scaling: diagonal}
  retraction: {use: clip}
  blocks:
    x:
      manifold: {use: box, min: -4.0, max: 4.0}
lower:
  steps: 10000
  tolerance: 0.0
  warm_start: true
  trace: false
  optimizer: {use: newton, iterations: 10000}
  retraction: {use: additive}
  blocks:
    y:
      manifold: {use: euclidean}
