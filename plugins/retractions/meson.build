# `oblique` uses the retractions of `sphere`, and `grassmann` and `rotations` those of `stiefel`.
plugin_sources += {
  'box-clip': files('box/clip.c'),
  'doubly-stochastic-sinkhorn': files('doubly_stochastic/balance.c', 'doubly_stochastic/sinkhorn.c') + polytope_source,
  'euclidean-additive': files('euclidean/additive.c'),
  'hyperboloid-exp': files('hyperboloid/exp.c'),
  'hyperboloid-lift': files('hyperboloid/lift.c'),
  'poincare-exp': files('poincare/exp.c'),
  'positive-exp': files('positive/exp.c'),
  'simplex-exp': files('simplex/exp.c'),
  'simplex-softmax': files('simplex/softmax.c'),
  'sphere-exp': files('sphere/exp.c'),
  'sphere-normalize': files('sphere/normalize.c'),
  'stiefel-cayley': files('stiefel/cayley.c') + frames_source,
  'stiefel-exp': files('stiefel/exp.c', 'stiefel/expm.c') + frames_source,
  'stiefel-polar': files('stiefel/polar.c') + frames_source,
  'stiefel-qr': files('stiefel/qr.c') + frames_source,
}
subdir('spd')
