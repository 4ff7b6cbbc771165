extension = python.extension_module('_core', extension_sources,
  # shell_command.cpp runs the program. The rest sees the public headers alone.
  include_directories: include_directories('../../../apps'),
  link_with: commands,
  link_args: cpp.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  dependencies: [nanobind, program_dependencies],
  override_options: ['unity=on', 'b_lundef=false'],
  gnu_symbol_visibility: 'inlineshidden',
  subdir: 'kernstop',
  install: get_option('wheel'),
  install_tag: 'python-runtime',
  kwargs: abi_options)

modules = [
  '__init__.py',
  '__main__.py',
  '_audits.py',
  '_calls.py',
  '_charts.py',
  '_checking.py',
  '_columns.py',
  '_core.pyi',
  '_eigenpairs.py',
  '_errors.py',
  '_fit_rows.py',
  '_held_out.py',
  '_kernels.py',
  '_keywords.py',
  '_lifelines.py',
  '_linearmodels.py',
  '_objectives.py',
  '_operator.py',
  '_prediction.py',
  '_progress.py',
  '_regressor.py',
  '_results.py',
  '_running.py',
  '_score_formulas.py',
  '_scores.py',
  '_sources.py',
  '_statsmodels_fit.py',
  '_statsmodels_kinds.py',
  '_statsmodels_scores.py',
  '_statsmodels_terms.py',
  '_testing.py',
  '_transformers.py',
  'py.typed']
copies = []
if get_option('wheel')
  python.install_sources(modules, pure: false, subdir: 'kernstop', install_tag: 'python-runtime')
else
  foreach name : modules
    copies += custom_target(input: name, output: name, command: ['cp', '@INPUT@', '@OUTPUT@'],
      build_by_default: true)
  endforeach
endif
alias_target('python', extension, copies)
