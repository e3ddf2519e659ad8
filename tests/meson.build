check = dependency('check', required: get_option('tests'))
if not check.found()
  subdir_done()
endif

test_args = [
  '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
  '-DBUILD_ROOT="@0@"'.format(meson.project_build_root()),
] + cc.get_supported_arguments('-Wno-format-extra-args', '-Wno-gnu-zero-variadic-macro-arguments')

# The kernels with AVX-512's vector width and tiles, in instructions that any processor runs.
wide_kernels = static_library(
  'kernels-wide',
  kernel_sources,
  c_args: ['-DISA=wide', '-DISA_UNTUNED', kernel_args, wide_args],
  override_options: ['optimization=1'],
  include_directories: [public_include, kit_include, system_include],
)

# Tests see the host's and the kit's internal headers too.
internals = declare_dependency(
  compile_args: test_args,
  include_directories: [host_include, include_directories('support')],
  link_with: [
    layer_libraries,
    static_library('build-folder', 'support/build_folder.c', c_args: test_args, include_directories: [public_include, host_include]),
  ],
  dependencies: [kit, host_dependencies],
)
support = declare_dependency(
  link_with: [static_library('support', 'support/data.c', 'support/runs.c', 'support/support.c', dependencies: [internals, check]), wide_kernels],
  dependencies: [internals, check],
)

# Each folder adds its programs' names and sources to `suites`.
suites = {}
foreach folder : [
  'unit/data',
  'unit/dense',
  'unit/estimators',
  'unit/expression',
  'unit/geometry',
  'unit/host',
  'unit/learning',
  'unit/sparse',
  'conformance',
  'cli',
  'sweep',
  'machines',
  'package',
  'compat',
  'compat/interface-2',
  'compat/interface-3',
  'faults',
  'fuzz',
]
  subdir(folder)
endforeach

# `meson test --suite quick` runs these, which together must stay under a minute on two cores.
quick = [
  'auto', 'cases', 'check-faults', 'claims', 'cli-errors', 'cli-outputs', 'compat', 'compat-2', 'compat-3',
  'constraints',
  'data-arrays', 'data-binary', 'data-frames', 'data-numbers', 'data-tables', 'dense-factor', 'dense-kernels',
  'embedding', 'expression-accuracy', 'expression-constraints', 'expression-language', 'expression-numpy',
  'expression-review', 'expression-runs', 'expression-strips', 'geometry', 'implicit', 'layers', 'learning',
  'meha', 'newton', 'services', 'settings', 'similarity', 'sparse-files', 'sparse-products', 'spd',
  'stepsizes', 'sweep-design', 'text', 'threads', 'thresholds', 'unrolled', 'untuned', 'verdicts',
]

# These start first, so that none of them is left to finish alone while other cores idle.
longest = [
  'cli-shipped', 'combinations', 'faults', 'generated', 'geometry', 'labels', 'sweep-changes',
  'sweep-running', 'sweep-shipped',
]

# Left alone, OpenBLAS's idle threads spin for a moment in each of the thousands of processes.
foreach name, sources : suites
  program = executable('test-' + name, sources, dependencies: support)
  test(
    name,
    program,
    depends: [rblo, plugins, machine_mock],
    env: ['OPENBLAS_NUM_THREADS=1'],
    suite: name in quick ? ['quick'] : [],
    priority: name in longest ? 1 : 0,
    timeout: 1800,
  )
endforeach
