if get_option('fuzz')
  foreach name, needs : {'requests': daemon, 'yaml': daemon, 'tables': command_line,
                         'trace': [command_line, science], 'results': command_line,
                         'workbooks': workbook}
    executable('fuzz_' + name, 'fuzz/fuzz_@0@.c'.format(name), dependencies: needs,
               link_args: '-fsanitize=fuzzer')
  endforeach
  subdir_done()
endif

fixtures = declare_dependency(
  link_with: static_library('fixtures', 'support/fixtures.c', 'support/literal_codec.c',
                            dependencies: science),
  dependencies: science)
harness = declare_dependency(
  link_whole: static_library('harness', 'unit/main.c', include_directories: root),
  dependencies: dependency('check'))
traces = declare_dependency(
  link_with: static_library('traces', 'unit/synthetic_trace.c', 'unit/trace_support.c',
                            dependencies: science),
  dependencies: science)

suites = {
  'baselines': [fixtures],
  'bit_reader': command_line,
  'codec': fixtures,
  'experiment': fixtures,
  'firmware': command_line,
  'frame': fixtures,
  'importance': fixtures,
  'kernels': fixtures,
  'parameters': proto,
  'pool': daemon,
  'receivers': fixtures,
  'responses': fixtures,
  'sampler': fixtures,
  'sweep_file': daemon,
  'table_reader': command_line,
  'text_decoder': common,
  'trace': traces,
  'trace_hard': traces,
  'turbo': fixtures,
  'warnings': common,
}
foreach name, needs : suites
  test(name, executable('test_' + name, 'unit/test_@0@.c'.format(name), dependencies: [harness, needs]),
       timeout: 600, suite: name in ['experiment', 'trace', 'trace_hard'] ? 'statistical' : 'quick',
       priority: name in ['kernels', 'trace', 'trace_hard'] ? 1 : 0)
endforeach

executable('library_probe', 'support/library_probe.c', link_with: librlim,
           include_directories: include_directories('../client/lib'))
if get_option('b_sanitize') != 'thread'
  executable('rlimd-failing', '../daemon/main.c', 'support/failing_allocator.c', dependencies: daemon)
endif

foreach name : ['codec_times', 'training_times', 'load']
  executable(name, 'bench/@0@.c'.format(name), dependencies: [fixtures, proto])
endforeach
executable('turbo_baseline', 'bench/turbo_baseline.c', include_directories: root, dependencies: maths,
           c_args: cc.get_supported_arguments('-march=native', '-ffp-contract=fast'), build_by_default: false)
