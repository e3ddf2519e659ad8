public_include = include_directories('include')

# Relative paths between installed folders, so that the installed tree can be moved.
prefix = get_option('prefix')
relative = ['realpath', '--canonicalize-missing', '--no-symlinks', '--relative-to']
bin_dir = prefix / install_dirs['bin']
lib_dir = prefix / install_dirs['lib']
bin_to_lib = run_command(relative, bin_dir, lib_dir, check: true).stdout().strip()
lib_to_data = run_command(relative, lib_dir, prefix / data_dir, check: true).stdout().strip()

install_subdir('include/rblo', install_dir: install_dirs['include'])

subdir('kit')
subdir('system')
subdir('host')
subdir('tools')

# Each folder of the host and the tools is compiled on its own. Its include path holds a link to itself and to
# each folder beneath it, and to no other, so an include against the direction finds no file.
host_dependencies = [libyaml, jansson, threads, libdl]
host_args = ['-DRBLO_VERSION="@0@"'.format(meson.project_version()), '-DLIB_TO_DATA="@0@"'.format(lib_to_data)]
layer_paths = {}
layer_libraries = [system_library]
foreach parent, layers : {'host': host_layers, 'tools': tool_layers}
  foreach layer : layers
    name = layer['name']
    window = meson.current_build_dir() / 'layers' / name
    run_command('mkdir', '-p', window, check: true)
    run_command('ln', '-sfnr', meson.current_source_dir() / parent / name, window / name, check: true)
    path = [include_directories('layers' / name)]
    foreach beneath : layer['uses']
      path += layer_paths[beneath]
    endforeach
    layer_paths += {name: path}
    if layer['sources'].length() > 0
      layer_libraries += static_library(
        parent + '-' + name,
        layer['sources'],
        c_args: host_args,
        include_directories: [path, kit_include, system_include],
        implicit_include_directories: false,
        dependencies: [kit, host_dependencies],
        gnu_symbol_visibility: 'hidden',
        pic: true,
      )
    endif
  endforeach
endforeach
host_include = [include_directories('host', 'tools'), kit_include, system_include]

subdir('cli')
subdir('package')
