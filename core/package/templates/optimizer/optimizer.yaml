name: @NAME@
kind: optimizer
interface: 3
library: build/optimizer.so
summary: Nesterov's momentum, forgotten whenever it points uphill
needs: [transport]
parameters:
  beta: {type: real, default: 0.8, min: 0, below: 1, summary: fraction of the momentum that is kept}
