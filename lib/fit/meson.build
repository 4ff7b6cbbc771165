units += {'fit': files(
  'assembly.cpp',
  'fit.cpp',
  'format.cpp',
  'kernel_part.cpp',
  'model.cpp',
  'predict.cpp',
  'soundness.cpp')}
