# cffi writes the binding from the headers themselves, so it follows them with no edit.
declarations = custom_target(
  input: 'binding.h',
  output: 'binding.i',
  depfile: 'binding.d',
  command: [
    cc.cmd_array(),
    ['-E', '-dD', '-I', meson.project_source_root() / 'core/include'],
    ['-MD', '-MF', '@DEPFILE@', '-MT', '@OUTPUT@', '@INPUT@', '-o', '@OUTPUT@'],
  ],
)
binding = custom_target(
  input: ['generate.py', declarations],
  output: '_native.c',
  command: [python, '@INPUT@', '@OUTPUT@'],
)
python.extension_module(
  '_native',
  [binding, 'advance.c', 'deliver.c'],
  c_args: '-w', # for cffi's code
  link_with: librblo,
  dependencies: kit,
  limited_api: '3.10',
  install: true,
  install_rpath: '$ORIGIN/prefix/lib',
  subdir: 'rblo',
)
install_subdir('rblo', install_dir: python.get_install_dir(), exclude_directories: '__pycache__')
python.install_sources('_rblo_program.py')
