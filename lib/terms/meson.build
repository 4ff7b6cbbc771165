units += {'terms': files(
  'coordinate.cpp',
  'naming.cpp',
  'screen.cpp',
  'search.cpp',
  'suggestion.cpp',
  'term.cpp')}
