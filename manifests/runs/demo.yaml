# The demonstration: learn a good classifier although half of its labels are wrong.
#
# The lower level trains a linear classifier, `head`, on 5,000 Fashion-MNIST images, each with a weight. The upper
# level chooses the weights so that the classifier does well on 5,000 validation images, whose labels are right.
# The estimator rbda also lets the validation loss guide the training. The other 60,000 images are for testing.
# This is the run `hyper-cleaning` with a tenth of its work.
problem: {use: hyper-cleaning, dataset: fashion-mnist, corruption: 0.5, precision: single, baseline: true}
estimator: rbda
upper:
  steps: 20
  stepsize: 3000
lower:
  steps: 100
  stepsize: {use: barzilai-borwein, size: 0.1, steps: 50, max: auto}
