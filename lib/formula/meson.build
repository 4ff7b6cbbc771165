units += {'formula': files(
  'arithmetic.cpp',
  'expansion.cpp',
  'model_formula.cpp',
  'syntax.cpp',
  'tokens.cpp')}
