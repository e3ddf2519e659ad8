name: parabola
kind: retraction
interface: 3
library: parabola.so
summary: built against the frozen headers
manifold: three
provides: [pullback]
