benchmarks = []
foreach name : ['families', 'machine', 'size']
  benchmarks += executable(name, name + '.cpp', dependencies: core, build_by_default: false)
endforeach
alias_target('benchmarks', benchmarks)
