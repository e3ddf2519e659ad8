# Find the wrong labels among 5,000 Fashion-MNIST images, with the RBDA paper's settings. Half of the labels are wrong.
problem: {use: hyper-cleaning, dataset: fashion-mnist, corruption: 0.5, precision: single}
estimator: rbda
upper:
  steps: 100
  stepsize: {use: constant, size: 300}
lower:
  steps: 200
  stepsize: {use: barzilai-borwein, size: 0.1, steps: 100, max: auto}
