name: three-box
kind: manifold
interface: 3
library: box.so
summary: built against the frozen headers
retraction: clamp
provides: [bounds, entry_bounds]
example:
  shapes: [[3]]
