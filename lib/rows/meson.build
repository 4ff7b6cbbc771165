units += {'rows': files(
  'clusters.cpp',
  'column_plan.cpp',
  'dataset.cpp',
  'frame.cpp',
  'store.cpp',
  'survey.cpp',
  'time_order.cpp')}
