name: momentum
kind: optimizer
interface: 3
library: momentum.so
summary: gradient descent with momentum (the heavy-ball method)
needs: [transport]
parameters:
  beta: {type: real, default: 0.9, min: 0, below: 1,
         summary: the fraction of the last direction that is added to the gradient}
