units += {'studies': files(
  'scenario.cpp',
  'studies.cpp',
  'trial.cpp')}
