project('rlim', 'c', version: '1.2.0', meson_version: '>= 0.56',
        default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-DRLIM_RELEASE="@0@"'.format(meson.project_version()), '-Wshadow',
  # No fused multiply-adds, so that a seed gives the same counts on every processor.
  '-ffp-contract=off', '-fvisibility=hidden', language: 'c')
if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

root = include_directories('.')
maths = cc.find_library('m')
# Each minimum is the release that brought the newest call or SQL in use. The oldest releases that
# are tested are Debian 11's, by `tests/run oldest`.
protobuf_c = dependency('libprotobuf-c', version: '>= 1.1')
openssl = dependency('openssl', version: '>= 1.1.1', required: get_option('tls'))

subdir('common')
subdir('proto')
subdir('reader')
subdir('client')

# Side by side, as when installed: that is where rlim looks for its private daemon.
rlim = executable('rlim', 'client/cli/main.c', dependencies: command_line, install: true)
if get_option('daemon')
  assert(cc.sizeof('void *') == 8, 'rlimd needs a 64-bit machine; -Ddaemon=false builds the clients')
  subdir('config')
  subdir('daemon')
  rlimd = executable('rlimd', 'daemon/main.c', dependencies: daemon, install: true)
endif

executable('rlim-xlsx', 'client/cli/workbook/rlim_xlsx.c', dependencies: workbook, install: true,
           install_dir: 'libexec' / 'rlim')
matio = dependency('matio', version: '>= 1.5.3', required: get_option('matlab'))
if matio.found()
  executable('rlim-mat', 'client/cli/matlab/rlim_mat.c', 'client/cli/matlab/objects.c',
             'client/cli/matlab/workspace.c', dependencies: [command_line, matio, dependency('zlib')],
             install: true, install_dir: 'libexec' / 'rlim')
endif

microhttpd = dependency('libmicrohttpd', version: '>= 0.9.71', required: get_option('view'))
dygraphs = get_option('dygraphs')
has_dygraphs = import('fs').is_file(dygraphs / 'dygraph.min.js')
assert(has_dygraphs or not get_option('view').enabled(), 'dygraph.min.js is not in ' + dygraphs)
if microhttpd.found() and has_dygraphs
  page = []
  foreach name, file : {'page_html': 'client/cli/view/page.html', 'page_css': 'client/cli/view/page.css',
                        'page_js': 'client/cli/view/page.js', 'chart_js': 'client/cli/view/chart.js',
                        'dygraph_js': dygraphs / 'dygraph.min.js', 'dygraph_css': dygraphs / 'dygraph.css'}
    page += custom_target(name, input: file, output: name + '.c', capture: true,
                          command: [find_program('client/cli/export/embed'), name, '@INPUT@'])
  endforeach
  executable('rlim-view', 'client/cli/view/history.c', 'client/cli/view/rlim_view.c',
             'client/cli/view/site.c', page, dependencies: [command_line, microhttpd], install: true,
             install_dir: 'libexec' / 'rlim')
endif

subdir('deploy')
if get_option('tests') or get_option('fuzz')
  assert(get_option('daemon'), 'the tests need the daemon')
  subdir('tests')
endif
