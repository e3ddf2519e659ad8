# As for interface 1, in the folder above.
interface_3 = include_directories('include')
foreach name : ['box', 'clamp', 'estimator', 'optimizer', 'orthant', 'parabola', 'problem']
  plugins += shared_library(
    name,
    'plugins' / name + '.c',
    name_prefix: '',
    include_directories: interface_3,
    dependencies: libm,
    gnu_symbol_visibility: 'hidden',
  )
endforeach
plugins += executable('embed', 'embed.c', include_directories: interface_3, link_with: librblo, dependencies: libm)

suites += {'compat-3': files('compat.c')}
