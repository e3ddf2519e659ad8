# Seven methods on few-shot meta-learning. For MNIST or KMNIST, add problem.dataset=FOLDER.
title: Few-shot meta-learning
base: few-shot
seeds: 20
variants:
  CG:
    estimator: cg
    lower.steps: 400
    lower.stepsize: &constant {use: constant, size: 0.5}
  CG (Tikhonov):
    estimator: {use: cg, tikhonov: 0.01}
    lower.steps: 400
    lower.stepsize: *constant
  NS:
    estimator: ns
    lower.steps: 400
    lower.stepsize: *constant
  AD:
    estimator: ad
    lower.stepsize: *constant
  RF²SA:
    estimator: rf2sa
    lower.stepsize: *constant
  AdaRHD:
    estimator: adarhd
    lower.steps: 400
    upper.stepsize: null
    lower.stepsize: null
  RBDA: {}
report:
  columns:
    - {show: test_accuracy, best: high}
    - {show: upper_objective, best: low}
    - {show: seconds, best: low}
  plots: [{show: upper_objective, scale: log}, test_accuracy, query_accuracy]
  names:
    variant: method
    test_accuracy: meta-test accuracy
    query_accuracy: query accuracy
    upper_objective: query loss
