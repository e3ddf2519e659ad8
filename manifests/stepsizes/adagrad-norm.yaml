name: adagrad-norm
kind: stepsize
interface: 2
library: adagrad-norm.so
summary: 1/√(initial² + the sum of the squared gradient norms so far)
parameters:
  initial: {type: real, above: 0, summary: the stepsize never exceeds 1/initial}
example:
  parameters: [{initial: 2}]
