# Six methods, by whether they select the best of many lower solutions. The stepsizes are the RBDA paper's. With them,
# x ends up oscillating under CG, NS and AD, and the report says so.
title: "Ignored block: selecting among lower solutions"
base: ignored-block
seeds: 20
variants:
  CG:
    estimator: {use: cg, iterations: 30}
    lower.blocks.M.stepsize: &constant {use: constant, size: 0.2}
  NS:
    estimator: {use: ns, iterations: 30}
    lower.blocks.M.stepsize: *constant
  AD:
    estimator: ad
    lower.blocks.M.stepsize: *constant
  RF²SA:
    estimator: {use: rf2sa, lambda0: 10}
    lower.blocks.M.stepsize: *constant
  AdaRHD:
    estimator: {use: adarhd, iterations: 30}
    upper.stepsize: null
    lower.stepsize: null
    lower.blocks.M.stepsize: null
  RBDA: {}
report:
  columns:
    - {show: value, best: low}
    - {show: selection_gap, best: low}
    - {show: lower_distance, best: low}
    - {show: seconds, best: low}
  plots: [selection_gap, lower_distance, value]
  names:
    variant: method
    value: optimistic value
    selection_gap: selection gap
    lower_distance: lower distance
