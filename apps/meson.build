subdir('plot')

program_dependencies = [
  core,
  plot,
  dependency('boost', modules: ['program_options'], include_type: 'system'),
  dependency('nlohmann_json', include_type: 'system')]

commands = static_library('kernstop-commands',
  files(
    'compare.cpp',
    'destination.cpp',
    'fit.cpp',
    'flags.cpp',
    'generate.cpp',
    'input.cpp',
    'json.cpp',
    'model_flags.cpp',
    'predict.cpp',
    'program.cpp',
    'read_options.cpp',
    'report/fitted.cpp',
    'report/how.cpp',
    'report/page.cpp',
    'report/report.cpp',
    'report/where.cpp',
    'simulate.cpp',
    'spectrum.cpp',
    'study_figures.cpp',
    'terminal.cpp',
    'test.cpp'),
  cpp_args: '-DKERNSTOP_VERSION="@0@"'.format(meson.project_version()),
  dependencies: program_dependencies)

program = executable('kernstop', 'main.cpp', 'start_guard.cpp',
  link_with: commands,
  dependencies: program_dependencies,
  install: true)

mpi = dependency('mpi', language: 'cpp', required: get_option('mpi'), include_type: 'system')
mpi_program = []
if mpi.found()
  mpi_program += executable('kernstop-mpi', 'main_mpi.cpp', 'start_guard.cpp',
    cpp_args: ['-DOMPI_SKIP_MPICXX', '-DMPICH_SKIP_MPICXX'],
    link_with: commands,
    dependencies: [program_dependencies, mpi],
    install: true)
endif

subdir('manual')
