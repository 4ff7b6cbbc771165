units += {'rows': files(
  'column_plan.cpp',
  'dataset.cpp',
  'frame.cpp',
  'store.cpp',
  'survey.cpp')}
