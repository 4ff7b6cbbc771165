# Built as a user's programs are: from the public headers and the library that is installed.
examples = []
foreach name : [
  'against_exact', 'fit', 'formula', 'kernel_pca', 'lack_of_fit', 'own_kernel', 'streaming']
  examples += executable(name, name + '.cpp',
    dependencies: kernstop_dep,
    override_options: ['optimization=0'])
endforeach
if mpi.found()
  examples += executable('ranks', 'ranks.cpp',
    cpp_args: ['-DOMPI_SKIP_MPICXX', '-DMPICH_SKIP_MPICXX'],
    dependencies: [kernstop_dep, mpi],
    override_options: ['optimization=0'])
endif
