name: gradient
kind: optimizer
interface: 3
library: gradient.so
summary: gradient descent, with the level's stepsize rule
