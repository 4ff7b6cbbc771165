# The Python package. It is laid out in the build folder as it is installed, for the tests.
python = import('python').find_installation(get_option('python'), modules: ['nanobind'])

# nanobind can keep to the stable ABI from Python 3.12, so one wheel serves that and all later ones.
abi_options = {}
abi_arguments = []
if get_option('wheel') and get_option('python.allow_limited_api')
  abi_options = {'limited_api': '3.12'}
  abi_arguments = ['-DPy_LIMITED_API=0x030c0000']
endif

# nanobind comes from PyPI as source, with build files for CMake alone.
nanobind_folder = run_command(python, '-c', 'import nanobind; print(nanobind.__path__[0])',
  check: true).stdout().strip()
nanobind_headers = declare_dependency(
  compile_args: ['-isystem' + nanobind_folder / 'include', '-DNB_DOMAIN=kernstop'] + abi_arguments,
  dependencies: python.dependency(include_type: 'system'))
nanobind = declare_dependency(
  link_with: static_library('nanobind', nanobind_folder / 'src/nb_combined.cpp',
    cpp_args: ['-DNDEBUG', '-fno-strict-aliasing', '-w',
      '-isystem' + nanobind_folder / 'ext/robin_map/include'],
    dependencies: nanobind_headers,
    gnu_symbol_visibility: 'hidden'),
  dependencies: nanobind_headers)

extension_sources = files(
  'extension/embedding.cpp',
  'extension/interpreter.cpp',
  'extension/module.cpp',
  'extension/python_source.cpp',
  'extension/shell_command.cpp',
  'extension/tasks.cpp')

subdir('kernstop')
