units += {'inference': files(
  'assess.cpp',
  'inspector.cpp',
  'predictor_shares.cpp')}
