units += {'support': files(
  'atomic_file.cpp',
  'context.cpp',
  'file.cpp',
  'lapack.cpp',
  'name_advice.cpp',
  'options.cpp',
  'rules.cpp',
  'text.cpp',
  'text_table.cpp')}
