# A lower problem with many solutions, which form a circle on the sphere. The estimator rbda finds the one that
# is nearest to the target. Compare estimator=ad, which does not.
problem: latitude
estimator: rbda
upper:
  steps: 100
  stepsize: {use: constant, size: 0.2}
lower:
  steps: 200
  stepsize: {use: constant, size: 1.0}
