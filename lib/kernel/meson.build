units += {'kernel': files(
  'choice.cpp',
  'features.cpp',
  'function.cpp',
  'kernel.cpp',
  'quadrature.cpp')}
