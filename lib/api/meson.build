units += {'api': files(
  'matrices.cpp',
  'matrix_source.cpp',
  'run_compare.cpp',
  'run_test.cpp')}
