frames_source = files('frames.c')
polytope_source = files('polytope.c')

# `oblique` uses the library of `sphere`.
plugin_sources += {
  'box': files('box.c'),
  'doubly-stochastic': files('doubly_stochastic.c') + polytope_source,
  'euclidean': files('euclidean.c'),
  'grassmann': files('grassmann.c') + frames_source,
  'hyperboloid': files('hyperboloid.c'),
  'poincare': files('poincare.c'),
  'positive': files('positive.c'),
  'rotations': files('rotations.c') + frames_source,
  'simplex': files('simplex.c'),
  'sphere': files('sphere.c'),
  'stiefel': files('stiefel.c') + frames_source,
}
plugin_sources += {'spd': files('spd.c')}
