name: barzilai-borwein
kind: stepsize
interface: 2
library: barzilai-borwein.so
summary: Barzilai–Borwein stepsizes for a number of steps, and then a constant
needs: [transport]
parameters:
  size: {type: real, above: 0, summary: "the stepsize of the first step, and of those after the Barzilai–Borwein steps"}
  steps: {type: integer, min: 0, summary: "the number of Barzilai–Borwein steps, which follow the first step"}
  min: {type: real, default: 1.0e-4, above: 0, summary: the least Barzilai–Borwein stepsize}
  max: {type: real, default: 10, keywords: [auto], above: 0,
        summary: the greatest one; auto is 1 over the largest eigenvalue of the lower Hessian at the start}
example:
  parameters: [{size: 0.1, steps: 5}]
