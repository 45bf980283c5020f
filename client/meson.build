# librlim carries its own copy of the shared code, hidden behind the rlim_ symbols.
unsealed = static_library(
  'rlim-unsealed', common_sources, proto_sources,
  files('lib/client.c', 'lib/params.c', 'lib/reply.c', 'lib/requests.c', 'lib/socket_io.c'),
  include_directories: [root, include_directories('../proto')], dependencies: protobuf_c)
librlim = shared_library('rlim', link_whole: unsealed, dependencies: protobuf_c,
                         version: meson.project_version(), soversion: 1, install: true)
custom_target('librlim.a', input: unsealed, output: 'librlim.a',
              command: [find_program('lib/seal-archive'), '@INPUT@', '@OUTPUT@', cc.cmd_array()],
              install: true, install_dir: get_option('libdir'))
install_headers('lib/rlim.h')
install_data('examples/round_trip.c', install_dir: get_option('datadir') / 'rlim' / 'examples')
install_subdir('examples/arduino', install_dir: get_option('datadir') / 'rlim' / 'examples')
import('pkgconfig').generate(librlim, description: 'Client library for rlimd',
                             requires_private: 'libprotobuf-c', libraries_private: '-lm')
client_library = declare_dependency(link_with: unsealed, dependencies: protobuf_c,
                                    include_directories: [root, include_directories('lib')])

firmware_template = custom_target(
  'firmware_template.c', input: 'export/firmware.h.in', output: 'firmware_template.c', capture: true,
  command: [find_program('export/embed'), 'firmware_template', '@INPUT@'])

command_line_sources = files(
  'cli/arguments.c', 'cli/channel.c', 'cli/commands.c', 'cli/connect.c', 'cli/decode.c',
  'cli/encode.c', 'cli/bit_feed.c', 'cli/value_feed.c', 'cli/help.c', 'cli/info.c', 'cli/jobs.c', 'cli/messages.c',
  'cli/output.c', 'cli/progress.c', 'cli/reports.c', 'cli/simulate.c', 'cli/status.c',
  'cli/trace.c', 'export/firmware.c', 'export/firmware_table.c', 'input/bit_reader.c',
  'input/bit_text.c', 'input/cell_value.c', 'input/cells.c', 'input/characters.c',
  'input/header.c', 'input/layout.c', 'input/line_reader.c', 'input/record_reader.c',
  'input/row_reader.c', 'input/row_shape.c', 'input/source.c', 'input/table_options.c',
  'input/table_reader.c', 'input/timestamp.c', 'plot/ber_plot.c', 'plot/gnuplot.c',
  'plot/trace_plot.c', 'results/compare.c', 'results/csv.c', 'results/json.c', 'results/merge.c',
  'results/result.c', 'results/table.c',
)
command_line_dependencies = [client_library, maths, dependency('jansson')]
command_line = declare_dependency(
  link_with: static_library('command-line', command_line_sources, firmware_template,
                            dependencies: command_line_dependencies),
  dependencies: command_line_dependencies)
