units += {'output': files(
  'fit_text.cpp',
  'wording.cpp')}
