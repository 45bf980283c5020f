gmp = dependency('gmp', version: '>= 6.1')
cerf = cc.find_library('cerf', has_headers: 'cerf.h')
fec = cc.find_library('fec', has_headers: 'fec.h')
cc.has_header('Random123/threefry.h', required: true)

# The science knows nothing of libuv, protobuf or files.
science_sources = files(
  'request/channel_rules.c', 'request/code_rules.c', 'request/experiment_rules.c',
  'request/frame_rules.c', 'request/modulation_rules.c', 'request/receiver_rules.c',
  'request/timing_rules.c',
  'importance/burst.c', 'importance/burst_experiment.c', 'importance/burst_sampling.c',
  'importance/context_tilt.c', 'importance/count_tilts.c', 'importance/error_event.c',
  'importance/event_experiment.c', 'importance/importance_rules.c', 'importance/mixture.c',
  'importance/rival_tilt.c', 'importance/rivals.c', 'importance/rounded_noise.c',
  'importance/self_check.c', 'importance/tilt.c', 'importance/tilted_block.c',
  'importance/word_sums.c',
  'sim/block_experiment.c', 'sim/experiment.c', 'sim/frame_experiment.c', 'sim/information_rate.c',
  'sim/outcome.c', 'sim/outcome_warnings.c', 'sim/plan.c', 'sim/training.c', 'sim/transmitter.c',
  'score/interval.c', 'score/score.c', 'score/tally.c',
  'link/assembly.c', 'link/copies.c', 'link/count_finder.c', 'link/count_reading.c',
  'link/count_weigher.c', 'link/frame.c', 'link/frame_fields.c', 'link/frame_receiver.c',
  'link/message.c', 'link/mismatch.c', 'link/sample_finder.c', 'link/slot_guess.c',
  'link/sync_template.c', 'link/turbo_frame.c', 'link/turbo_header_search.c', 'link/turbo_reader.c',
  'link/usual_pulse.c',
  'turbo/header.c', 'turbo/outer_code.c', 'turbo/turbo_code.c', 'turbo/turbo_decoder.c',
  'turbo/word_decoder.c',
  'trace/acquisition.c', 'trace/bubbles.c', 'trace/cells.c', 'trace/drift.c', 'trace/follower.c',
  'trace/grid.c', 'trace/hypothesis.c', 'trace/learned_profile.c', 'trace/learner.c',
  'trace/lock.c', 'trace/match.c', 'trace/model.c', 'trace/monitor.c', 'trace/noise.c',
  'trace/onset.c', 'trace/packet.c', 'trace/pilot_window.c', 'trace/preview.c', 'trace/profile.c',
  'trace/regression.c', 'trace/rig_curve.c', 'trace/sample_feed.c', 'trace/sample_spans.c',
  'trace/search.c', 'trace/stages.c', 'trace/trace.c', 'trace/track.c', 'trace/viterbi.c',
  'receiver/adaptive_receiver.c', 'receiver/by_kind.c', 'receiver/count_evidence.c',
  'receiver/count_law.c', 'receiver/dose_branches.c', 'receiver/dose_model.c',
  'receiver/dose_sequence.c', 'receiver/estimate_receiver.c', 'receiver/evidence.c',
  'receiver/kinds.c', 'receiver/largest_receiver.c', 'receiver/level_receiver.c',
  'receiver/level_trainer.c', 'receiver/live_decoder.c', 'receiver/pilot.c', 'receiver/predictor.c',
  'receiver/pulse.c', 'receiver/pulse_learner.c', 'receiver/search_trainer.c',
  'receiver/sequence.c', 'receiver/sequence_receiver.c', 'receiver/shortening.c',
  'receiver/slicer.c', 'receiver/soft_detector.c', 'receiver/suspects.c', 'receiver/symbol_odds.c',
  'receiver/threshold_receiver.c', 'receiver/threshold_search.c',
  'channel/alias.c', 'channel/baseline.c', 'channel/channel.c', 'channel/channel_warnings.c',
  'channel/coupling.c', 'channel/curve.c', 'channel/curve_file.c', 'channel/distribution.c',
  'channel/draws.c', 'channel/formulas.c', 'channel/medium.c', 'channel/physics.c',
  'channel/random.c', 'channel/rig_medium.c', 'channel/rig_noise.c', 'channel/sampler.c',
  'channel/second_pulse.c', 'channel/steady_medium.c', 'channel/wandering_medium.c',
  'codec/baselines.c', 'codec/codebook.c', 'codec/codebook_counts.c', 'codec/codebook_file.c',
  'codec/count_table.c', 'codec/families.c', 'codec/limbs.c', 'codec/modulator.c',
  'codec/packing.c', 'codec/ppm.c', 'codec/rank_narrow.c', 'codec/rank_wide.c',
  'codec/reed_solomon.c', 'codec/storage.c', 'codec/word_graph.c', 'codec/word_source.c',
  'kernels/kernels.c', 'kernels/portable.c',
)
if host_machine.cpu_family() == 'x86_64'
  science_sources += files('kernels/avx2.c', 'kernels/avx512.c')
endif
# Tracing every comparison of the numerical loops would cost the fuzzers most of their speed.
science_flags = get_option('fuzz') ? ['-fno-sanitize-coverage=trace-cmp'] : []
science = declare_dependency(
  link_with: static_library('science', science_sources, c_args: science_flags,
                            dependencies: [common, config, reader, cerf, fec, gmp]),
  dependencies: [common, config, reader, cerf, fec, gmp])

systemd = dependency('libsystemd', version: '>= 209', required: get_option('systemd'))
service_dependencies = [science, proto, systemd, dependency('libuv', version: '>= 1.0'),
                        dependency('sqlite3', version: '>= 3.16'), dependency('threads')]
service_sources = files(
  'net/access.c', 'net/admission.c', 'net/buffer.c', 'net/certificate.c', 'net/connection.c',
  'net/handshake.c', 'net/listener.c', 'net/server.c', 'net/systemd.c',
  'handlers/attached_files.c', 'handlers/batch.c', 'handlers/channel_stream.c',
  'handlers/convert.c', 'handlers/counts.c', 'handlers/decode.c', 'handlers/decode_stream.c',
  'handlers/design.c', 'handlers/dispatch.c', 'handlers/encode.c', 'handlers/fast_path.c',
  'handlers/info.c', 'handlers/input_options.c', 'handlers/job_caller.c', 'handlers/job_control.c',
  'handlers/job_list.c', 'handlers/job_pages.c', 'handlers/job_replies.c', 'handlers/job_result.c',
  'handlers/job_submit.c', 'handlers/pushed_text.c', 'handlers/rate.c', 'handlers/read.c',
  'handlers/receive_stream.c', 'handlers/reception_watch.c', 'handlers/samples.c',
  'handlers/score.c', 'handlers/send.c', 'handlers/service_requests.c', 'handlers/simulate.c',
  'handlers/stream_requests.c', 'handlers/taps.c', 'handlers/trace_stream.c', 'handlers/train.c',
  'rpc/arena.c', 'rpc/call.c', 'rpc/service.c', 'rpc/session.c', 'rpc/stream.c', 'rpc/tokens.c',
  'rpc/validate.c',
  'jobs/checkpoint.c', 'jobs/database.c', 'jobs/job_files.c', 'jobs/older_files.c',
  'jobs/owner_shares.c', 'jobs/scheduler.c', 'jobs/store.c',
  'runtime/account.c', 'runtime/attachments.c', 'runtime/log.c', 'runtime/pool.c', 'runtime/run.c',
  'runtime/table_cache.c',
  'study/axis.c', 'study/candidates.c', 'study/design.c', 'study/design_target.c',
  'study/design_trials.c', 'study/series.c', 'study/sweep.c', 'study/sweep_file.c',
  'study/sweep_paths.c',
)
daemon = declare_dependency(
  link_with: static_library('service', service_sources,
                            c_args: '-DHAVE_SYSTEMD=@0@'.format(systemd.found().to_int()),
                            dependencies: service_dependencies),
  dependencies: service_dependencies)
