# Named like the other test programs, so that ./dev finds it.
configure_file(input: 'python-tests.in', output: 'python-tests',
  configuration: {
    'PYTHON': python.full_path(),
    'SOURCE': meson.project_source_root(),
    'BUILD': meson.project_build_root()})
