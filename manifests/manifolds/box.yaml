name: box
kind: manifold
interface: 3
library: box.so
summary: arrays with bounds on their entries
retraction: clip
provides: [gradient_pullback, hessian, transport, distance, log, bounds, entry_bounds]
parameters:
  min: {type: bounds, default: -.inf,
        summary: "the least value, as one number or one for each entry; null means no bound"}
  max: {type: bounds, default: .inf,
        summary: "the greatest value, as one number or one for each entry; null means no bound"}
example:
  shapes: [[2], [3, 2]]
  parameters: [{min: -1, max: 2}, {min: 0, max: 0.001}, {min: 0}, {max: -3}, {min: [0, null], max: [1, 4]}]
