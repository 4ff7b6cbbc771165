units += {'diagnosis': files(
  'bins.cpp',
  'curves.cpp',
  'departure.cpp',
  'leading_fit.cpp',
  'rows.cpp')}
