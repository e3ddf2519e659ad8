name: latitude
kind: problem
interface: 2
library: latitude.so
summary: reach a target on the sphere, when the lower level fixes only the latitude
provides: [second]
parameters:
  target:
    type: list
    each: {type: real}
    length: 3
    default: [0.6, 0, 0.8]
    summary: the point that the upper level wants to reach
  limit: {type: real, default: 0.99, above: 0, max: 1, summary: the height stays within ±limit}
