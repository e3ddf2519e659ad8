name: newton
kind: optimizer
interface: 3
library: newton.so
summary: Newton's method with a preconditioner and a line search, for the lower level; needs no stepsize
needs: [hessian, second, transport]
parameters:
  iterations: {type: integer, default: 10000, min: 1,
               summary: the greatest number of Hessian-vector products in one Newton step}
