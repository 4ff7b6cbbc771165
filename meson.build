project('kernstop', 'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=0.63',
  default_options: ['cpp_std=c++20', 'warning_level=3', 'optimization=2', 'debug=false',
    'unity_size=100'])

cpp = meson.get_compiler('cpp')

armadillo = dependency('armadillo', include_type: 'system')
blas = dependency('blas')
lapack = dependency('lapack')
boost_headers = dependency('boost', include_type: 'system')
eigen = dependency('eigen3', include_type: 'system')
fmt = dependency('fmt', include_type: 'system')
highway = dependency('libhwy', include_type: 'system')
openmp = dependency('openmp', required: false)
# Meson turns down a version of OpenMP that is newer than it knows, as 1.0 does with clang 19's.
if not openmp.found()
  cpp.check_header('omp.h', args: '-fopenmp', required: true)
  openmp = declare_dependency(compile_args: '-fopenmp', link_args: '-fopenmp')
endif
cpp.has_header('Spectra/SymEigsSolver.h', required: true)

subdir('lib')
if get_option('program').disable_auto_if(meson.is_subproject()).allowed()
  subdir('apps')
  if get_option('wheel') or get_option('python') != ''
    subdir('bindings/python')
  endif
  if get_option('tests') and not meson.is_subproject()
    subdir('docs/examples')
    subdir('tests')
    subdir('bench')
  endif
endif
