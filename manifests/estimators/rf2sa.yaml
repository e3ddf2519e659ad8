name: rf2sa
kind: estimator
interface: 3
library: rf2sa.so
summary: RF²SA, a penalty method; needs only first derivatives
parameters:
  lambda0: {type: real, default: 1, above: 0, summary: the weight of the penalty in the first outer step}
  power: {type: real, default: 0.3333333333333333, min: 0,
          summary: the weight of the penalty in outer step r is lambda0 · (r + 1)^power}
