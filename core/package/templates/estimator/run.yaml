# A small similarity problem. It knows its exact hypergradient, so the trace has hypergradient_error.
# Compare with estimator=cg.
problem: {use: similarity, n: 40, d: 8, r: 3}
estimator: {use: @NAME@, scale: 0.5, iterations: 10}
upper:
  steps: 100
  stepsize: {use: constant, size: 0.1}
lower:
  steps: 50
  stepsize: {use: constant, size: 0.2}
