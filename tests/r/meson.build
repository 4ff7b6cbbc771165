# R can load only a shared library, and none that was built with sanitizers.
if get_option('default_library') != 'static' and get_option('b_sanitize') == 'none'
  # Named like the other test programs, so that ./dev finds it. It is there once the library is.
  r_tests = custom_target('r-tests', input: 'r-tests', output: 'r-tests',
    command: ['ln', '-sf', meson.current_source_dir() / 'r-tests', '@OUTPUT@'],
    depends: [kernstop_library, program],
    build_by_default: true)
  test('r', find_program('bash'), args: [r_tests], timeout: 600)
endif

# R compiles the package's C++. This target is never built: it tells clang-tidy where the headers are.
rscript = find_program('Rscript', required: false)
if rscript.found()
  r_includes = run_command(rscript, '-e',
    'cat(R.home("include"), system.file("include", package = "cpp11"), sep = "\n")',
    check: false).stdout().strip().split('\n')
  r_arguments = []
  foreach folder : r_includes
    r_arguments += '-isystem' + folder
  endforeach
  static_library('r-glue', '../../bindings/r/src/glue.cpp',
    cpp_args: r_arguments,
    include_directories: public_includes,
    build_by_default: false)
endif
