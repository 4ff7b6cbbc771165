units += {'diagnosis': files(
  'bins.cpp',
  'collector.cpp',
  'curves.cpp',
  'departure.cpp',
  'fitted_rows.cpp',
  'leading_fit.cpp')}
