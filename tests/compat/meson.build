# Built against the frozen headers alone; see docs/compatibility.md. Adding them to `plugins` has them built
# before any test runs.
frozen_include = include_directories('include')
foreach kind : ['estimator', 'manifold', 'problem', 'retraction', 'stepsize']
  plugins += shared_library(
    kind,
    'plugins' / kind + '.c',
    name_prefix: '',
    include_directories: frozen_include,
    dependencies: libm,
    gnu_symbol_visibility: 'hidden',
  )
endforeach
plugins += executable('embed', 'embed.c', include_directories: frozen_include, link_with: librblo, dependencies: libm)

# `freeze` compiles its own copy. This one keeps the source under the compiler's and the linter's checks.
executable('interrupt', 'interrupt.c', include_directories: public_include, link_with: librblo)

suites += {'compat': files('compat.c')}
