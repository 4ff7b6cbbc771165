units += {'fit': files(
  'fit.cpp',
  'format.cpp',
  'model.cpp',
  'predict.cpp')}
