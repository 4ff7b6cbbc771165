units += {'diagnosis': files(
  'bins.cpp',
  'collector.cpp',
  'curves.cpp',
  'departure.cpp',
  'fitted_rows.cpp',
  'group_means.cpp',
  'residual_fit.cpp',
  'term_pictures.cpp')}
