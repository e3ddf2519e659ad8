name: polynomial
kind: stepsize
interface: 2
library: polynomial.so
summary: a decaying stepsize, which is size · (k + 1)^−power at step k
parameters:
  size: {type: real, above: 0, summary: the first stepsize}
  power: {type: real, min: 0, summary: how fast the stepsize decays}
example:
  parameters: [{size: 0.1, power: 0.5}]
