units += {'calibration': files(
  'centring.cpp',
  'combination.cpp',
  'equal_noise.cpp',
  'null_draws.cpp',
  'pair_form.cpp',
  'robust.cpp',
  'row_variances.cpp',
  'tail.cpp',
  'variance_floor.cpp')}
