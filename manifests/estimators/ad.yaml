name: ad
kind: estimator
interface: 3
library: ad.so
summary: backpropagates through the steps of gradient descent on f
needs: [pullback, gradient_pullback, second]
parameters:
  truncate: {type: integer, default: 0, min: 0,
             summary: backpropagate through only this many of the last inner steps; 0 means all}
  memory: {type: bytes, default: 2GB, min: 1,
           summary: "the memory limit of the reverse pass, which recomputes steps that do not fit"}
