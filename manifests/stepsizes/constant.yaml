name: constant
kind: stepsize
interface: 2
library: polynomial.so
summary: the same stepsize at every step
parameters:
  size: {type: real, above: 0, summary: the stepsize}
example:
  parameters: [{size: 0.1}]
