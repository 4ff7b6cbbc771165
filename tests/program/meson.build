first_interface = executable('first-interface', 'release/first_interface.cpp',
  cpp_args: mpi.found() ? ['-DWITH_MPI', '-DOMPI_SKIP_MPICXX', '-DMPICH_SKIP_MPICXX'] : [],
  dependencies: [kernstop_dep, mpi],
  override_options: ['optimization=0'])

# Tests of the built program, as a user runs it.
test('program',
  executable('program-tests',
    files(
      'commands.cpp',
      'findings.cpp',
      'fit.cpp',
      'includes.cpp',
      'inputs.cpp',
      'keys.cpp',
      'machines.cpp',
      'manual.cpp',
      'model_flags.cpp',
      'mpi.cpp',
      'promises.cpp',
      'reference.cpp',
      'report.cpp',
      'run.cpp',
      'study.cpp'),
    cpp_args: '-DKERNSTOP_PROGRAM_DIR="@0@"'.format(meson.project_build_root() / 'apps'),
    dependencies: [test_support, fmt, dependency('nlohmann_json', include_type: 'system')],
    override_options: ['optimization=0', 'unity=on']),
  depends: [program, mpi_program, manuals, examples, host_tests, first_interface],
  timeout: 1200)
