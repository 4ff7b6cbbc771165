units += {'api': files(
  'matrices.cpp',
  'matrix_source.cpp',
  'null_results.cpp',
  'run_compare.cpp',
  'run_test.cpp')}
