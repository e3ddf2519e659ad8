suites += {
  'dense-factor': files('factor.c', 'plain.c'),
  'dense-kernels': files('kernels.c', 'plain.c'),
  'dense-parallel': files('parallel.c'),
  'dense-product': files('product.c', 'plain.c'),
  'similarity': files('similarity.c', 'plain.c'),
  'spd': files('spd.c', 'plain.c'),
}
