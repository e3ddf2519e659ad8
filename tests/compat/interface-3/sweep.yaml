base: {extends: recipes/constraints.yaml, upper: {steps: 1000}}
variants: {auto: {}, CG: {estimator: cg}}
report:
  columns: [upper_objective]
