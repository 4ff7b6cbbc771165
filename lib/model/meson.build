units += {'model': files(
  'encoding.cpp',
  'family.cpp',
  'linear_predictor.cpp',
  'problem.cpp',
  'tile.cpp')}
