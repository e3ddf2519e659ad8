# The RBDA paper's problem with a lower block that f ignores.
problem: {use: ignored-block, n: 80, d: 10, r: 5, nu: 0.01, omega: 0.5}
estimator: rbda
upper:
  steps: 120
  stepsize: {use: constant, size: 0.2}
  retraction: qr
lower:
  steps: 150
  tolerance: 1.0e-3
  stepsize: {use: constant, size: 0.2}
  retraction: exp
  blocks:
    M: {stepsize: {use: barzilai-borwein, size: 0.2, steps: 75, max: 10}}
