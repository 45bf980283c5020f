# librlim carries its own copy of the shared code, hidden behind the rlim_ symbols. It sees only
# what POSIX declares, so that a call of GNU's own cannot slip in.
unsealed = static_library(
  'rlim-unsealed', common_sources, proto_sources,
  files('lib/client.c', 'lib/params.c', 'lib/reply.c', 'lib/requests.c', 'lib/socket_io.c'),
  c_args: ['-U_GNU_SOURCE', '-D_XOPEN_SOURCE=700', '-Werror=implicit-function-declaration'],
  include_directories: root, dependencies: [protobuf_c, openssl])
librlim = shared_library('rlim', link_whole: unsealed, dependencies: [protobuf_c, openssl],
                         version: meson.project_version(), soversion: 1, install: true)
custom_target('librlim.a', input: unsealed, output: 'librlim.a',
              command: [find_program('lib/seal-archive'), '@INPUT@', '@OUTPUT@', find_program('objcopy'),
                        find_program('ar'), cc.cmd_array()],
              install: true, install_dir: get_option('libdir'))
install_headers('lib/rlim.h')
install_data('examples/round_trip.c', 'examples/ber_figure.py', 'examples/run_rlim.m',
             'examples/own_detector.py', 'examples/serial_receiver.py',
             install_dir: get_option('datadir') / 'rlim' / 'examples')
install_subdir('examples/arduino', install_dir: get_option('datadir') / 'rlim' / 'examples')
import('pkgconfig').generate(librlim, description: 'Client library for rlimd',
                             requires_private: ['libprotobuf-c'] + (openssl.found() ? ['openssl'] : []),
                             libraries_private: '-lm')
client_library = declare_dependency(link_with: unsealed, dependencies: [protobuf_c, openssl],
                                    include_directories: root)

firmware_template = custom_target(
  'firmware_template.c', input: 'cli/export/firmware.h.in', output: 'firmware_template.c', capture: true,
  command: [find_program('cli/export/embed'), 'firmware_template', '@INPUT@'])

command_line_sources = files(
  'cli/arguments.c', 'cli/bit_feed.c', 'cli/commands.c', 'cli/connect.c', 'cli/help.c',
  'cli/kind_lines.c', 'cli/messages.c', 'cli/output.c', 'cli/programs.c', 'cli/progress.c',
  'cli/slot_text.c', 'cli/sweep_files.c', 'cli/value_feed.c', 'cli/value_stream.c',
  'cli/bench/clearing.c', 'cli/bench/frame_log.c', 'cli/bench/measure_plan.c',
  'cli/bench/measure_run.c', 'cli/bench/measured_points.c', 'cli/bench/observer.c',
  'cli/bench/recording.c', 'cli/bench/sensor_watch.c', 'cli/bench/view.c',
  'cli/commands/channel.c', 'cli/commands/decode.c', 'cli/commands/design.c',
  'cli/commands/encode.c', 'cli/commands/info.c', 'cli/commands/jobs.c', 'cli/commands/measure.c',
  'cli/commands/rate.c', 'cli/commands/read.c', 'cli/commands/receive.c', 'cli/commands/reports.c',
  'cli/commands/scope.c', 'cli/commands/score.c', 'cli/commands/send.c', 'cli/commands/simulate.c',
  'cli/commands/status.c', 'cli/commands/taps.c', 'cli/commands/trace.c',
  'cli/devices/baud_rate.c', 'cli/devices/schedule.c', 'cli/devices/serial_port.c',
  'cli/devices/valve.c', 'cli/devices/valve_process.c',
  'cli/input/attached_text.c', 'cli/input/containers.c', 'cli/input/converter.c',
  'cli/input/input_choice.c', 'cli/input/interrupt.c', 'cli/input/plain_text.c',
  'cli/input/read_advice.c', 'cli/input/source.c',
  'cli/results/columns.c', 'cli/results/compare.c', 'cli/results/csv.c', 'cli/results/csv_reader.c',
  'cli/results/json.c', 'cli/results/merge.c', 'cli/results/overlay.c', 'cli/results/result.c',
  'cli/results/row_warnings.c', 'cli/results/table.c',
  'cli/plot/ber_plot.c', 'cli/plot/gnuplot.c', 'cli/plot/notation.c', 'cli/plot/trace_plot.c',
  'cli/plot/x_axis.c',
  'cli/export/firmware.c',
)
command_line_dependencies = [client_library, reader, maths,
                             dependency('jansson', version: '>= 2.13')]
command_line = declare_dependency(
  link_with: static_library('command-line', command_line_sources, firmware_template,
                            dependencies: command_line_dependencies),
  dependencies: command_line_dependencies)

workbook_dependencies = [command_line, dependency('libzip', version: '>= 1.0'),
                         dependency('expat', version: '>= 2.0')]
workbook = declare_dependency(
  link_with: static_library(
    'workbook', 'cli/workbook/book.c', 'cli/workbook/sheet_cells.c', 'cli/workbook/sheet_choice.c',
    'cli/workbook/workbook.c', 'cli/workbook/xml_part.c', dependencies: workbook_dependencies),
  dependencies: workbook_dependencies)
