# Six methods, by their cost when the lower solution is unique.
title: "Similarity: the cost of reaching the optimum"
base: {extends: similarity, problem: {reference: true}}
seeds: 20
variants:
  CG:
    estimator: cg
    lower.stepsize: &constant {use: constant, size: 0.5}
  NS:
    estimator: {use: ns, iterations: 200, scale: 0.5}
    lower.stepsize: *constant
  AD:
    estimator: ad
    lower.stepsize: *constant
  RF²SA:
    estimator: rf2sa
    lower.stepsize: *constant
    lower.retraction: exp
  AdaRHD:
    estimator: adarhd
    upper.stepsize: null
    lower.stepsize: null
    lower.retraction: exp
  RBDA: {}
report:
  columns:
    - {show: seconds to relative_gap < 1e-2, title: seconds to 1e-2, best: low}
    - {show: seconds to relative_gap < 1e-3, title: seconds to 1e-3, best: low}
    - {show: steps to relative_gap < 1e-2, title: steps to 1e-2, best: low}
    - {show: steps to relative_gap < 1e-3, title: steps to 1e-3, best: low}
    - mean lower_steps
  plots: [{show: relative_gap, scale: log}, hypergradient_error, lower_distance]
  names:
    variant: method
    lower_steps: lower steps
    relative_gap: relative gap
    hypergradient_error: hypergradient error
    lower_distance: lower distance
