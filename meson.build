project(
  'rblo',
  'c',
  version: '0.1.0',
  meson_version: '>=0.61',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2', 'b_lundef=true'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wcast-qual',
    '-Wcast-function-type',
    '-Wconversion',
    '-Wformat=2',
    '-Wvla',
    '-Wwrite-strings',
    '-Wundef',
    '-Wno-missing-field-initializers',
    '-ffunction-sections',
    '-fdata-sections',
  ),
  language: 'c',
)
add_project_link_arguments('-Wl,--gc-sections', language: 'c')

libm = cc.find_library('m')
libdl = cc.find_library('dl', required: false)
threads = dependency('threads')
openblas = dependency('openblas')
lapacke = dependency('lapacke')
libyaml = dependency('yaml-0.1')
zlib = dependency('zlib')
jansson = dependency('jansson')
popt = dependency('popt')

# The shared LAPACKE loads three more libraries and binds thousands of symbols at each start. So the few
# wrappers that the kit calls come from its archive, if that is fit for a shared library and OpenBLAS has the
# routines behind them. A wheel carries the shared one, for outside plugins.
lapacke_archive = cc.find_library('lapacke', static: true, required: false)
if lapacke_archive.found() and not get_option('python') and cc.links(
  '''#include <lapacke.h>
  int probe(double *a) { return LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', 1, a, 1); }''',
  args: ['-shared', '-fPIC', '-Wl,--no-undefined'],
  dependencies: [lapacke.partial_dependency(compile_args: true), lapacke_archive, openblas],
  name: 'the archive of LAPACKE',
)
  lapacke = declare_dependency(
    dependencies: [lapacke.partial_dependency(compile_args: true), lapacke_archive, openblas],
    link_args: '-Wl,--exclude-libs,liblapacke.a',
  )
endif

install_dirs = {}
library_versions = {'version': meson.project_version(), 'soversion': 0}
foreach name : ['bin', 'lib', 'include', 'data', 'man']
  install_dirs += {name: get_option(name + 'dir')}
endforeach

# A wheel holds the whole installation inside the Python package, and can hold no links.
if get_option('python')
  python = import('python').find_installation(pure: false)
  library_versions = {}
  foreach name, folder : {'bin': 'bin', 'lib': 'lib', 'include': 'include', 'data': 'share', 'man': 'share/man'}
    install_dirs += {name: python.get_install_dir() / 'rblo' / 'prefix' / folder}
  endforeach
endif
plugin_dir = install_dirs['lib'] / 'rblo'
data_dir = install_dirs['data'] / 'rblo'

subdir('core')

# Both stand at the top of the build tree, where librblo finds the plugins and manifests beside it.
librblo = shared_library(
  'rblo',
  library_sources,
  link_whole: layer_libraries,
  include_directories: host_include,
  dependencies: [kit, host_dependencies],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: install_dirs['lib'],
  kwargs: library_versions,
)
rblo = executable(
  'rblo',
  cli_sources,
  include_directories: public_include,
  link_with: librblo,
  dependencies: [kit, popt, libdl], # OpenBLAS looks up 10,000 of its own symbols, so it stands early
  install: true,
  install_dir: install_dirs['bin'],
  install_rpath: '$ORIGIN' / bin_to_lib,
)

subdir('problems')
subdir('plugins')
subdir('manifests')
if get_option('python')
  subdir('core/python')
endif
subdir('tests')
