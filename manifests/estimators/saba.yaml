name: saba
kind: estimator
interface: 3
library: saba.so
summary: SABA, which is soba with the variance reduction of SAGA; converges with constant stepsizes
needs: [hessian, second, transport]
defaults:
  upper: {steps: 10000}
  lower: {steps: 1}
