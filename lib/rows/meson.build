units += {'rows': files(
  'dataset.cpp',
  'store.cpp',
  'survey.cpp')}
