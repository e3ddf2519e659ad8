name: clamp
kind: retraction
interface: 3
library: clamp.so
summary: built against the frozen headers
manifold: three-box
