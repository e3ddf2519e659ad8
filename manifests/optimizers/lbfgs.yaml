name: lbfgs
kind: optimizer
interface: 3
library: lbfgs.so
summary: limited-memory BFGS with a line search; needs no stepsize
needs: [transport]
parameters:
  memory: {type: integer, default: auto, keywords: [auto], min: 1, max: 10000,
           summary: "the number of past steps that it remembers; auto is 20 on flat manifolds, and 8 on curved ones"}
  scaling: {type: choice, choices: [scalar, diagonal], default: scalar,
            summary: "the first guess of the Hessian; diagonal suits unknowns of very different sizes"}
