name: adam
kind: optimizer
interface: 3
library: adam.so
summary: Adam, adapted to manifolds
needs: [transport]
parameters:
  beta1: {type: real, default: 0.9, min: 0, below: 1, summary: the decay rate of the running mean of the gradient}
  beta2: {type: real, default: 0.999, min: 0, below: 1, summary: the decay rate of the running mean of its square}
  epsilon: {type: real, default: 1.0e-8, above: 0, summary: "added to the denominator, to avoid division by zero"}
