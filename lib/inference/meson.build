units += {'inference': files(
  'assess.cpp',
  'cautions.cpp',
  'correlation_tests.cpp',
  'departure_fit.cpp',
  'dependence.cpp',
  'follow_up.cpp',
  'inspector.cpp',
  'predictor_shares.cpp',
  'size_of_miss.cpp')}
