extends: newton.yaml
estimator: {use: meha, gamma: 1}
upper: {steps: 3, stepsize: 0.1}
lower: {stepsize: 0.1}
