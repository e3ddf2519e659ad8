name: srba
kind: estimator
interface: 3
library: srba.so
summary: SRBA, which is soba with the variance reduction of SARAH; needs less memory than saba
needs: [hessian, second, transport]
parameters:
  period: {type: integer, default: auto, keywords: [auto], min: 1,
           summary: the steps between two evaluations on all rows; auto is the number of batches of both levels together}
defaults:
  upper: {steps: 10000}
  lower: {steps: 1}
