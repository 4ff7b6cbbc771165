# What users link: the core, with only the public interface exported, and the ways to find it.

version = meson.project_version()
major = version.split('.')[0]
is_static = get_option('default_library') == 'static'

exports = '-Wl,--version-script=' + (meson.current_source_dir() / 'exports.map')
kernstop_library = library('kernstop',
  link_whole: all_parts,
  dependencies: core_dependencies,
  link_args: cpp.has_link_argument(exports) ? [exports] : [],
  link_depends: 'exports.map',
  version: version,
  # Until 1.0 a minor version may add a field to a struct, so programs must be rebuilt for it.
  soversion: major == '0' ? '0.' + version.split('.')[1] : major,
  install: true)
install_subdir('../../include/kernstop', install_dir: get_option('includedir'))
install_data('../../LICENSE', '../../CITATION.cff',
  install_dir: get_option('datadir') / 'doc/kernstop')

# kernstop.hpp refuses a configuration of Armadillo that a static link would make unsafe.
user_arguments = is_static ? ['-DKERNSTOP_STATIC'] : []

kernstop_dep = declare_dependency(link_with: kernstop_library,
  compile_args: user_arguments,
  include_directories: public_includes,
  dependencies: armadillo)
meson.override_dependency('kernstop', kernstop_dep)

# Only a static link needs these.
private_modules = ['blas', 'fmt', 'lapack', 'libhwy', 'libutf8proc', 'zlib'] + format_modules
private_flags = ['-fopenmp'] + format_flags
has_archive = get_option('default_library') != 'shared'

import('pkgconfig').generate(
  name: 'kernstop',
  description: 'An early-stopped kernel test for structure that a model misses (needs C++20)',
  extra_cflags: user_arguments,
  libraries: ['-L${libdir}', '-lkernstop'] + (is_static ? private_flags : []),
  libraries_private: has_archive ? private_flags : [],
  requires: ['armadillo'] + (is_static ? private_modules : []),
  requires_private: has_archive ? private_modules : [])

foreach name : ['kernstopConfig.cmake', 'kernstopConfigVersion.cmake']
  configure_file(input: name + '.in', output: name,
    format: 'cmake@',
    configuration: {
      'VERSION': version,
      'MAJOR': major,
      'TYPE': is_static ? 'STATIC' : 'SHARED',
      'FILE': is_static ? 'libkernstop.a' : 'libkernstop.so.' + version,
      'MODULES': ' '.join(private_modules),
      'FLAGS': ' '.join(format_flags),
      'LIBDIR': get_option('prefix') / get_option('libdir'),
      'INCLUDEDIR': get_option('prefix') / get_option('includedir')},
    install_dir: get_option('libdir') / 'cmake/kernstop')
endforeach
