# Seven methods on data hyper-cleaning. For MNIST or KMNIST, add problem.dataset=FOLDER.
title: Data hyper-cleaning
base: hyper-cleaning
seeds: 20
variants:
  CG:
    estimator: cg
    lower.steps: 800
    lower.stepsize: &constant {use: constant, size: 0.1}
  NS:
    estimator: ns
    lower.steps: 800
    lower.stepsize: *constant
  AD:
    estimator: ad
    lower.stepsize: *constant
  RF²SA:
    estimator: rf2sa
    lower.stepsize: *constant
  AdaRHD:
    estimator: {use: adarhd, a0: 0.1, b0: 0.1}
    lower.steps: 800
    upper.stepsize: null
    lower.stepsize: null
  BDA:
    estimator: bda
    lower.stepsize: *constant
  RBDA: {}
report:
  columns:
    - {show: test_accuracy, best: high}
    - {show: peak test_accuracy, best: high}
    - {show: step of peak test_accuracy, title: at step}
    - {show: validation_accuracy, best: high}
    - {show: seconds, best: low}
  plots: [test_accuracy, upper_objective, validation_accuracy]
  names:
    variant: method
    test_accuracy: test accuracy
    validation_accuracy: validation accuracy
    upper_objective: validation loss
