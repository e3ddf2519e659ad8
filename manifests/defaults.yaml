# The plugins that a run gets where it names none, and its estimator's manifest has no default either.
estimator: auto
optimizer: gradient
stepsize: adaptive
# Constraints need line searches. These come before `optimizer`, and `lower` is only for lower constraints.
constrained:
  upper: {optimizer: {use: lbfgs, memory: 50}, steps: 1000, reduction: 1.0e-6}
  lower: {optimizer: newton, steps: 10000}
# A number given as a stepsize is the parameter `size` of this rule.
fixed_stepsize: constant
# The defaults that each estimator had in earlier releases, where they differ. Folders made with them keep them.
superseded:
  auto: {upper: {optimizer: {use: lbfgs, memory: 50}}, lower: {optimizer: lbfgs}}
