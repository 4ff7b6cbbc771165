# Reading files into rows. Free of Armadillo, so that it builds quickly and can be fuzzed alone.
cpp.has_header('fast_float/fast_float.h', required: true)
units += {'table': files(
  'cells.cpp',
  'chunks.cpp',
  'dates.cpp',
  'evidence.cpp',
  'header.cpp',
  'input.cpp',
  'levels.cpp',
  'names.cpp',
  'npy_layout.cpp',
  'npy_reader.cpp',
  'numbers.cpp',
  'parser.cpp',
  'records.cpp',
  'sample.cpp',
  'schema.cpp',
  'source.cpp',
  'stream.cpp',
  'table.cpp',
  'text_layout.cpp',
  'text_reader.cpp')}
