kit_include = include_directories('.')
kit_sources = files('kernel.c', 'random.c', 'sampler.c', 'speller.c', 'text.c')
kernel_sources = []

subdir('data')
subdir('dense')
subdir('search')
subdir('softmax')
subdir('solve')
subdir('sparse')
subdir('strips')

# Kernel sources are compiled once for each instruction set; see isa.h.
kernel_args = ['-ffp-contract=fast', '-fno-math-errno', cc.get_supported_arguments('-Wno-psabi')]
wide_args = ['-DISA_BYTES=64', '-DISA_REGISTERS=32']
instruction_sets = {'portable': ['-DISA_BYTES=16', '-DISA_REGISTERS=16']}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {
    'avx2': ['-DISA_BYTES=32', '-DISA_REGISTERS=16', '-mavx2', '-mfma'],
    'avx512': wide_args + ['-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl', '-mfma'],
  }
endif

kernel_builds = []
foreach isa, args : instruction_sets
  kernel_builds += static_library(
    'kernels-' + isa,
    kernel_sources,
    c_args: ['-DISA=' + isa, kernel_args, args],
    include_directories: [public_include, kit_include],
    gnu_symbol_visibility: 'hidden',
    pic: true,
  )
endforeach

# matio is not linked: it is loaded when a .mat file is met.
matio_header = dependency('matio', required: false).partial_dependency(compile_args: true, includes: true)

# The kit is linked into each plugin, so a built plugin depends on the tables of the interface alone.
kit_dependencies = [openblas, lapacke, zlib, libm, libdl]
kit_library = static_library(
  'rblo-kit',
  kit_sources,
  link_whole: kernel_builds,
  include_directories: [public_include, kit_include],
  dependencies: [kit_dependencies, matio_header],
  gnu_symbol_visibility: 'hidden',
  pic: true,
  install: true,
  install_dir: install_dirs['lib'],
)
kit = declare_dependency(
  link_with: kit_library,
  include_directories: public_include,
  dependencies: kit_dependencies,
)
