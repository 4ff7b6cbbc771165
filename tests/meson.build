# doctest is one header, and has no pkg-config file on Debian.
cpp.has_header('doctest/doctest.h', required: true)

test_support = declare_dependency(
  link_whole: static_library('test-support', files('support/files.cpp', 'support/main.cpp'),
    cpp_args: '-DKERNSTOP_SOURCE_DIR="@0@"'.format(meson.project_source_root())),
  include_directories: include_directories('.'))

subdir('table')
subdir('library')
subdir('plot')
subdir('system')
subdir('program')
subdir('fuzz')
if get_option('python') != ''
  subdir('python')
endif
subdir('r')
