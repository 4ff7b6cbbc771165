units += {'descent': files(
  'bootstrap.cpp',
  'cross_validation.cpp',
  'filter.cpp',
  'horizon.cpp',
  'oracle.cpp',
  'selector.cpp',
  'step_sums.cpp',
  'stopping.cpp')}
