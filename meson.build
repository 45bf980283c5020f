project('rlim', 'c', version: '1.1.0', meson_version: '>= 1.0',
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
protobuf_c = dependency('libprotobuf-c')

subdir('common')
subdir('proto')
subdir('config')
subdir('daemon')
subdir('client')

# Side by side, as when installed: that is where rlim looks for its private daemon.
rlimd = executable('rlimd', 'daemon/main.c', dependencies: daemon, install: true)
rlim = executable('rlim', 'client/cli/main.c', dependencies: command_line, install: true)

executable('rlim-xlsx', 'client/cli/workbook/rlim_xlsx.c', dependencies: workbook, install: true,
           install_dir: 'libexec' / 'rlim')
matio = dependency('matio', required: get_option('matlab'))
if matio.found()
  executable('rlim-mat', 'client/cli/matlab/rlim_mat.c', 'client/cli/matlab/vectors.c',
             dependencies: [command_line, matio], install: true, install_dir: 'libexec' / 'rlim')
endif

subdir('deploy')
if get_option('tests') or get_option('fuzz')
  subdir('tests')
endif
