name: sl-bamm
kind: estimator
interface: 3
library: sl-bamm.so
summary: sl-BAMM, a single-loop method; among many minimizers of f, it finds the best for F
needs: [hessian, second, transport]
parameters:
  mu: {type: real, default: 0.5, above: 0, max: 1,
       summary: "y descends on (1 − m) f + m F, where m is mu · (r + 1)^−power in outer step r"}
  power: {type: real, default: 0.25, min: 0, summary: how fast the weight of F decays}
defaults:
  upper: {steps: 10000}
  lower: {steps: 1}
