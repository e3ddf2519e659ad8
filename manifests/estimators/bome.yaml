name: bome
kind: estimator
interface: 3
library: bome.so
summary: BOME, which descends on F while it drives f to its minimum; needs only first derivatives
parameters:
  eta: {type: real, default: 0.5, above: 0, summary: how fast the gap between f and its minimum must shrink}
defaults:
  upper: {steps: 1000}
  lower: {steps: 10}
