# The operating system, wrapped. It holds state of the whole process, so librblo alone links it, and no plugin.
system_library = static_library(
  'system',
  files('blas.c', 'digest.c', 'files.c', 'format.c', 'machine.c', 'paths.c', 'pool.c'),
  include_directories: kit_include,
  dependencies: [kit, threads, libdl],
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

# Its headers are included as "system/NAME.h" through a link, since core/ on the include path would expose
# every layer.
run_command('mkdir', '-p', meson.current_build_dir() / 'include', check: true)
run_command('ln', '-sfnr', meson.current_source_dir(), meson.current_build_dir() / 'include/system', check: true)
system_include = include_directories('include')
