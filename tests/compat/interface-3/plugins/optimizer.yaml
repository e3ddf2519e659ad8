name: three
kind: optimizer
interface: 3
library: optimizer.so
summary: built against the frozen headers
