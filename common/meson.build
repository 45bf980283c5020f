common_sources = files(
  'fault.c', 'files.c', 'firmware_table.c', 'memory.c', 'numbers.c', 'parameter_table.c',
  'parameters.c', 'science_limits.c', 'text_decoder.c', 'token_file.c', 'units.c', 'utf8.c',
  'warnings.c', 'words.c',
)
common = declare_dependency(
  link_with: static_library('common', common_sources, include_directories: root),
  include_directories: root, dependencies: maths)
