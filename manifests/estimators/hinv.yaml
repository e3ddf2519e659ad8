name: hinv
kind: estimator
interface: 3
library: hinv.so
summary: implicit differentiation by the inverse of the whole lower Hessian, or its pseudo-inverse
needs: [hessian, second]
parameters:
  cutoff: {type: real, default: 1.0e-12, min: 0, below: 1,
           summary: eigenvalues below this fraction of the largest count as zero}
  max_size: {type: integer, default: 8000, min: 1,
             summary: the greatest number of lower unknowns; the time grows as its cube}
