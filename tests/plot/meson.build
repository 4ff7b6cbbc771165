test('plot',
  executable('plot-tests', 'plot.cpp',
    dependencies: [test_support, core],
    override_options: ['optimization=0']))
