units += {'fit': files(
  'added_terms.cpp',
  'assembly.cpp',
  'fit.cpp',
  'format.cpp',
  'kernel_part.cpp',
  'model.cpp',
  'predict.cpp',
  'soundness.cpp')}
