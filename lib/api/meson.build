units += {'api': files(
  'matrices.cpp',
  'matrix_source.cpp',
  'null_results.cpp',
  'run_compare.cpp',
  'run_generate.cpp',
  'run_study.cpp',
  'run_test.cpp',
  'shortcut_costs.cpp')}
