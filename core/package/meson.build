install_subdir('templates', install_dir: data_dir)
install_subdir(
  '../../docs',
  strip_directory: true,
  exclude_directories: ['site'],
  install_dir: install_dirs['data'] / 'doc' / 'rblo',
)
install_data('rblo.1', install_dir: install_dirs['man'] / 'man1')
install_data(
  'completion.bash',
  rename: 'rblo',
  install_dir: install_dirs['data'] / 'bash-completion' / 'completions',
)

# Whatever links an instrumented kit needs the instrumentation's runtime too.
instrumentation = []
if get_option('b_sanitize') != 'none'
  instrumentation += '-fsanitize=' + get_option('b_sanitize')
endif
if get_option('b_coverage')
  instrumentation += '--coverage'
endif
pc_common = {'version': meson.project_version(), 'instrumentation': ' '.join(instrumentation)}

# The installed rblo.pc gives every path from its own folder, so that the tree can be moved.
pc_dir = install_dirs['lib'] / 'pkgconfig'
pc_paths = {'kitdir': '${libdir}'}
foreach name, folder : {'prefix': prefix, 'libdir': lib_dir, 'includedir': prefix / install_dirs['include']}
  path = run_command(relative, prefix / pc_dir, folder, check: true).stdout().strip()
  pc_paths += {name: '${pcfiledir}' / path.replace(' ', '\\ ')}
endforeach
configure_file(input: 'rblo.pc.in', output: 'rblo.pc', configuration: pc_common + pc_paths, install_dir: pc_dir)

# The build tree has its own rblo.pc, and reads the templates in place.
build_root = meson.project_build_root()
pc_paths = {
  'prefix': build_root.replace(' ', '\\ '),
  'libdir': '${prefix}',
  'kitdir': '${prefix}/core/kit',
  'includedir': meson.project_source_root().replace(' ', '\\ ') / 'core' / 'include',
}
configure_file(input: 'rblo.pc.in', output: 'build-tree.pc', configuration: pc_common + pc_paths)
run_command('mkdir', '-p', build_root / 'pkgconfig', check: true)
run_command('ln', '-sf', meson.current_build_dir() / 'build-tree.pc', build_root / 'pkgconfig/rblo.pc', check: true)
run_command('ln', '-sfn', meson.current_source_dir() / 'templates', build_root / 'templates', check: true)
