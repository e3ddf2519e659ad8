seed: 0
metrics_every: 1
checkpoint_seconds: 60.0
problem:
  use: expression
  data:
    A: [[3, 1, 0], [1, 2, -1], [0, -1, 4]]
    c: [1, 2, -1]
  upper_blocks:
    x:
      manifold:
        use: box
        min: [-1, -2, null]
        max: [1, 0.5, 2]
      shape: ["3"]
      start: "0"
  lower_blocks:
    y:
      manifold: euclidean
      shape: ["3"]
      start: "0"
  let: {}
  upper: "sum((y - c) ** 2) + sum(x ** 2) / 4"
  lower: "y @ A @ y / 2 + sum(exp(y)) - x @ y"
  metrics: {}
  precision: double
estimator: {use: auto, iterations: 10000}
upper:
  steps: 2
  tolerance: 0.0
  reduction: 1.0e-06
  optimizer: {use: lbfgs, memory: 50, scaling: diagonal}
  retraction: {use: clip}
  blocks:
    x:
      manifold:
        use: box
        min: [-1, -2, null]
        max: [1, 0.5, 2]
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
