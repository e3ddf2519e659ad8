name: meha
kind: estimator
interface: 3
library: meha.so
summary: MEHA, a single-loop penalty method that allows a nonconvex f; needs only first derivatives
needs: [log]
parameters:
  gamma: {type: real, default: 100, above: 0,
          summary: "the parameter of the Moreau envelope of f; the paper's guarantee needs gamma < 1/ρ if Hess f ≥ −ρ"}
  c0: {type: real, default: 2, above: 0, summary: the weight of the penalty in the first outer step}
  power: {type: real, default: 0.25, min: 0, summary: the weight of the penalty in outer step r is c0 · (r + 1)^power}
defaults:
  upper: {steps: 10000}
  lower: {steps: 1}
