public_includes = include_directories('../include')
private_includes = include_directories('../include', '.')

# The sources, in groups that are each compiled as one unit: most of a file's cost is its headers.
# The folders are in the order of the data's flow, and each includes only from those before it.
units = {}
subdir('support')
subdir('settings')
subdir('plan')
subdir('formula')
subdir('table')
subdir('simd')
subdir('rows')
subdir('model')
subdir('kernel')
subdir('spectrum')
subdir('descent')
subdir('law')
subdir('noise')
subdir('terms')
subdir('explain')
subdir('spread')
subdir('engine')
subdir('diagnosis')
subdir('fit')
subdir('embedding')
subdir('studies')
subdir('options')
subdir('output')
subdir('api')

core_arguments = [
  # The library runs its own threads, and never prints.
  '-DARMA_DONT_USE_OPENMP', '-DARMA_WARN_LEVEL=0', '-DEIGEN_DONT_PARALLELIZE',
  # Blocks of accumulators are arrays of vectors, which need a size known when compiling.
  '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)']
# Plain code rounds as on x86-64, whose baseline has no fused multiply-add, so that a seed gives the
# same rows everywhere. The vector code asks for that instruction by name.
if host_machine.cpu_family() != 'x86_64'
  core_arguments += cpp.get_supported_arguments('-ffp-contract=off')
endif
table_dependencies = [fmt, openmp, dependency('threads'), dependency('dl'),
  dependency('iconv'), dependency('zlib', include_type: 'system')]
# Only these units see the headers of their libraries.
own_dependencies = {'support': [utf8proc], 'table': [utf8proc] + format_dependencies}
foreach library : own_dependencies['table']
  table_dependencies += library.partial_dependency(link_args: true, links: true)
endforeach
core_dependencies = [armadillo, blas, boost_headers, eigen, highway, lapack, nlohmann_json,
  table_dependencies]

# With --unity=on, as ./dev builds, neighbouring folders share a unit and Armadillo's templates are
# compiled twice in all. That suits a cold build; a unit for each folder is quicker after an edit.
if get_option('unity') == 'on'
  joined = {
    'solvers': ['rows', 'model', 'kernel', 'spectrum', 'descent'],
    'statistics': ['law', 'noise', 'terms', 'explain', 'spread', 'engine', 'diagnosis',
      'fit', 'embedding', 'studies', 'api']}
  by_folder = units
  units = {}
  foreach folder, sources : by_folder
    unit = folder
    foreach name, folders : joined
      unit = folder in folders ? name : unit
    endforeach
    units += {unit: units.get(unit, []) + sources}
  endforeach
endif

# GCC takes a file within a unit for a header, where an anonymous type would be a mistake.
unit_arguments = cpp.get_supported_arguments('-Wno-subobject-linkage')
parts = {}
foreach name, sources : units
  parts += {name: static_library('kernstop-' + name, sources,
    cpp_args: core_arguments + unit_arguments,
    include_directories: private_includes,
    dependencies: core_dependencies + own_dependencies.get(name, []),
    override_options: ['unity=on', 'unity_size=100'],
    gnu_symbol_visibility: 'inlineshidden')}
endforeach
all_parts = []
foreach name, part : parts
  all_parts += part
endforeach

table = declare_dependency(link_with: [parts['table'], parts['formula'], parts['support']],
  include_directories: private_includes,
  dependencies: [table_dependencies, blas, lapack])

# The program, the tests and the benchmarks link the core itself, and so reach its inner layers.
core_library = static_library('kernstop-core', link_whole: all_parts)
core = declare_dependency(link_with: core_library,
  compile_args: core_arguments,
  include_directories: private_includes,
  dependencies: core_dependencies)

subdir('install')
