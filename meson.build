project('rlim', 'c', version: '1.1.0', meson_version: '>= 0.56',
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

subdir('deploy')
if get_option('tests') or get_option('fuzz')
  assert(get_option('daemon'), 'the tests need the daemon')
  subdir('tests')
endif
