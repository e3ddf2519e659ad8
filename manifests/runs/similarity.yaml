# The RBDA paper's problem with a single lower solution.
problem: {use: similarity, n: 200, d: 50, r: 20, nu: 0.01}
estimator: rbda
upper:
  steps: 400
  stepsize: {use: constant, size: 0.05}
  retraction: cayley
  blocks:
    W: {manifold: {use: stiefel, metric: canonical}}
lower:
  steps: 80
  tolerance: 1.0e-3
  stepsize: {use: barzilai-borwein, size: 0.5, steps: 40, max: 10}
  retraction: second-order
