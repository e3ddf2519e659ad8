name: adaptive
kind: stepsize
interface: 2
library: adaptive.so
summary: estimates the curvature from successive gradients; needs no settings
needs: [transport]
parameters:
  length: {type: real, default: 0.05, above: 0,
           summary: "the length of the first step, if the curvature is not yet known"}
  growth: {type: real, default: 1.1, min: 1, summary: the greatest factor by which the stepsize can grow in one step}
