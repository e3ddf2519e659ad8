name: bda
kind: estimator
interface: 3
library: rbda.so
summary: bilevel descent aggregation, which is rbda with the constants of the original Euclidean method
needs: [pullback, gradient_pullback, second]
parameters:
  mu: {type: real, default: 0.5, min: 0, max: 1,
       summary: inner step k descends on (1 − mu) f + mu · alpha · (k + 1)^−theta F}
  theta: {type: real, default: 1, min: 0, summary: how fast the weight of F decays within an inner loop}
  alpha: {type: real, default: 1, min: 0, summary: a further factor on the weight of F}
  truncate: {type: integer, default: 0, min: 0,
             summary: backpropagate through only this many of the last inner steps; 0 means all}
  memory: {type: bytes, default: 2GB, min: 1,
           summary: "the memory limit of the reverse pass, which recomputes steps that do not fit"}
