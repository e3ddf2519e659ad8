name: amigo
kind: estimator
interface: 3
library: amigo.so
summary: AmIGO, which takes a few minibatch steps on y and on the linear system in each outer step
needs: [hessian, second, transport]
defaults:
  upper: {steps: 1000}
  lower: {steps: 10}
