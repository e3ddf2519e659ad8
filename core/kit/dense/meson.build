kit_sources += files(
  'factor.c',
  'lu.c',
  'matrix.c',
  'matrix_vector.c',
  'parallel.c',
  'product.c',
  'spectral.c',
  'vector.c',
  'workspace.c',
)
kernel_sources += files(
  'kernels/block.c',
  'kernels/cholesky.c',
  'kernels/eigen.c',
  'kernels/eigen_lanes.c',
  'kernels/inverse.c',
  'kernels/matrix_vector.c',
  'kernels/multiply.c',
  'kernels/table.c',
  'kernels/transpose.c',
  'kernels/vector.c',
)
