daemon_includes = include_directories('.')
gmp = dependency('gmp')
cc.has_header('Random123/threefry.h', required: true)

# The science knows nothing of libuv, protobuf or files.
science_sources = files(
  'channel/alias.c', 'channel/channel.c', 'channel/coupling.c', 'channel/distribution.c',
  'channel/physics.c', 'channel/random.c', 'channel/sampler.c', 'codec/baselines.c',
  'codec/census.c', 'codec/code.c', 'codec/count_table.c', 'codec/limbs.c', 'codec/packing.c',
  'codec/rank_narrow.c', 'codec/rank_wide.c', 'codec/reed_solomon.c', 'codec/storage.c',
  'kernels/kernels.c', 'kernels/portable.c', 'receiver/live_decoder.c', 'receiver/pilot.c',
  'receiver/pulse.c', 'receiver/receiver.c', 'receiver/scoreboard.c', 'receiver/sequence.c',
  'receiver/slicer.c', 'receiver/threshold_estimate.c', 'receiver/trace/grid.c',
  'receiver/trace/learner.c', 'receiver/trace/match.c', 'receiver/trace/model.c',
  'receiver/trace/pilot.c', 'receiver/trace/regression.c', 'receiver/trace/sampler.c',
  'receiver/trace/search.c', 'receiver/trace/trace.c', 'receiver/trace/tracker.c',
  'receiver/trace/training.c', 'receiver/trace/trellis.c', 'receiver/trainer.c',
  'sim/experiment.c', 'sim/interval.c', 'sim/outcome.c', 'sim/plan.c', 'sim/segment.c',
  'sim/sweep.c', 'sim/training.c', 'sim/transmitter.c',
)
if host_machine.cpu_family() == 'x86_64'
  science_sources += files('kernels/avx2.c', 'kernels/avx512.c')
endif
# Tracing every comparison of the numerical loops would cost the fuzzers most of their speed.
science_flags = get_option('fuzz') ? ['-fno-sanitize-coverage=trace-cmp'] : []
science = declare_dependency(
  link_with: static_library('science', science_sources, include_directories: daemon_includes,
                            c_args: science_flags, dependencies: [common, gmp]),
  include_directories: daemon_includes, dependencies: [common, gmp])

systemd = dependency('libsystemd', required: get_option('systemd'))
service_dependencies = [science, proto, systemd, dependency('libuv'), dependency('sqlite3'),
                        dependency('threads'), dependency('yaml-0.1')]
service_sources = files(
  'jobs/account.c', 'jobs/checkpoint.c', 'jobs/database.c', 'jobs/pool.c', 'jobs/run.c',
  'jobs/scheduler.c', 'jobs/store.c', 'jobs/table_cache.c', 'log.c', 'net/access.c',
  'net/admission.c', 'net/buffer.c', 'net/connection.c', 'net/listener.c', 'net/server.c',
  'net/systemd.c', 'rpc/arena.c', 'rpc/batches.c', 'rpc/call.c', 'rpc/channel_stream.c',
  'rpc/convert.c', 'rpc/counts.c', 'rpc/decode_stream.c', 'rpc/dispatch.c', 'rpc/express.c', 'rpc/info.c',
  'rpc/job_control.c', 'rpc/job_pages.c', 'rpc/job_replies.c', 'rpc/job_submit.c',
  'rpc/service.c', 'rpc/session.c', 'rpc/simulate.c', 'rpc/status.c', 'rpc/stream.c',
  'rpc/tokens.c', 'rpc/trace_stream.c', 'rpc/train.c', 'rpc/validate.c',
)
daemon = declare_dependency(
  link_with: static_library('service', service_sources, config_sources,
                            c_args: '-DHAVE_SYSTEMD=@0@'.format(systemd.found().to_int()),
                            dependencies: service_dependencies),
  dependencies: service_dependencies)
