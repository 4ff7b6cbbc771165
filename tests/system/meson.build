test('system',
  executable('system-tests', files('control_groups.cpp', 'loops.cpp', 'platform.cpp'),
    dependencies: [test_support, core],
    override_options: ['optimization=0', 'unity=on']))

# Built as a host program is: against the installed library, with its own OpenMP, and with Armadillo
# configured as R configures it.
is_shared = get_option('default_library') != 'static'
host_tests = executable('host-tests', 'host.cpp',
  cpp_args: is_shared ? ['-DARMA_32BIT_WORD'] : [],
  dependencies: [test_support, kernstop_dep, openmp, dependency('threads'), dependency('dl')],
  override_options: ['optimization=0'])
test('host', host_tests, timeout: 600)
