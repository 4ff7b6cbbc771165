# Tests of the built program, as a user runs it.
test('program',
  executable('program-tests',
    files(
      'commands.cpp',
      'fit.cpp',
      'inputs.cpp',
      'machines.cpp',
      'manual.cpp',
      'mpi.cpp',
      'reference.cpp',
      'report.cpp',
      'run.cpp'),
    cpp_args: '-DKERNSTOP_PROGRAM_DIR="@0@"'.format(meson.project_build_root() / 'apps'),
    dependencies: [test_support, fmt, dependency('nlohmann_json', include_type: 'system')],
    override_options: ['optimization=0', 'unity=on']),
  depends: [program, mpi_program, manuals, examples, host_tests],
  timeout: 1200)
