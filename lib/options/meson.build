units += {'options': files(
  'from_text.cpp',
  'named_options.cpp',
  'option_table.cpp')}
