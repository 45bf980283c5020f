#include "common/memory.h"
#include "common/packed_bits.h"
#include "tests/unit/support.h"
#include "tests/unit/trace_support.h"

#include <float.h>

static const struct testbed PLAIN = {"plain", BENCH};

static const struct testbed TESTBEDS[] = {
    {"noiseless", .lead_in = 5},
    {"noisy", .noise = 0.2, .lead_in = 30},
    {"inverted", BENCH, .inverted = true},
    {"no lead-in", .noise = 0.03},
    {"long lead-in", .noise = 0.03, .lead_in = 5000, .samples_per_slot = 4, .wander = 0.5},
    {"drift", BENCH, .drift = 0.05, .wander = 1},
    {"growing pulses", BENCH, .growth = 5},
    {"fading pulses", BENCH, .growth = -0.75},
    {"slow clock", BENCH, .clock_error = 0.03},
    {"fast clock", BENCH, .clock_error = -0.03},
    {"jitter", BENCH, .jitter = 0.08, .unevenness = 1},
    {"long tail", BENCH, .decay = 6},
    {"slow pulse", .noise = 0.02, .lead_in = 20, .rise = 0.8, .decay = 2},
    {"narrow pulse", BENCH, .rise = 0.02, .decay = 0.08, .samples_per_slot = 60},
    {"saturation", BENCH, .decay = 1.5, .saturation = 1.5, .data = PATTERN_SPARSE},
    {"spikes", BENCH, .spikes_per_slot = 0.05},
    {"one sample a slot", .noise = 0.03, .lead_in = 9, .samples_per_slot = 1},
    {"a count for each slot", .noise = 0.04, .samples_per_slot = 1, .decay = 0.25, .symbols = 2000},
    {"three samples a slot", BENCH, .samples_per_slot = 3, .clock_error = 0.01},
    {"2000 samples a slot", .noise = 1, .lead_in = 4, .samples_per_slot = 2000, .symbols = 70},
    {"sparse data", BENCH, .data = PATTERN_SPARSE, .clock_error = 0.01, .wander = 1},
    {"sparse pilot", BENCH, .pilot = PATTERN_SPARSE, .clock_error = -0.01},
    {"all sparse", BENCH, .pilot = PATTERN_SPARSE, .data = PATTERN_SPARSE, .decay = 3},
    {"periodic pilot", BENCH, .pilot = PATTERN_ALTERNATING, .inverted = true},
    {"pilot of zeros first", .noise = 0.03, .pilot = PATTERN_LATE},
    {"pilot of 8", .noise = 0.01, .lead_in = 20, .pilot_symbols = 8},
    {"pilot of 12, no lead-in", .noise = 0.01, .pilot_symbols = 12},
    {"pilot of 500", BENCH, .pilot_symbols = 500, .symbols = 700, .clock_error = 0.01},
    {"long message", BENCH, .symbols = 8000, .samples_per_slot = 4, .data = PATTERN_SPARSE,
     .clock_error = 0.005, .drift = 0.01},
};

START_TEST(reads_every_testbed)
{
    const struct testbed *testbed = &TESTBEDS[_i];
    for (uint64_t seed = 1; seed <= 2; seed++) {
        struct recording recording = record_testbed(*testbed, seed);
        struct trace_fit fit = detect_flawlessly(&recording, spec_for(&recording)).fit;
        ck_assert_int_eq(fit.polarity, testbed->inverted ? -1 : 1);
        ck_assert_double_eq_tol(fit.start_s, 0, fmax(0.6, 1 / recording.testbed.samples_per_slot));
        ck_assert_double_eq_tol(fit.slot_s, 1 + testbed->clock_error, 0.003);
        recording_release(&recording);
    }
}
END_TEST

START_TEST(ignores_units_and_offsets)
{
    static const double SCALES[] = {1e-290, -1e-9, 1e306};
    struct recording recording = record_testbed(PLAIN, 3);
    for (size_t index = 0; index < recording.samples; index++) {
        recording.times[index] = 1.8e9 + 0.05 * recording.times[index];
        recording.values[index] *= SCALES[_i];
    }
    struct trace_spec spec = spec_for(&recording);
    spec.slot_s = 0.05;
    ck_assert_double_eq_tol(detect_flawlessly(&recording, spec).fit.start_s, 1.8e9, 0.025);
    recording_release(&recording);
}
END_TEST

START_TEST(averages_repeated_time_stamps)
{
    struct recording recording = record_testbed(PLAIN, 4);
    for (size_t index = 0; index < recording.samples; index++)
        recording.times[index] = floor(recording.times[index] * 3) / 3;
    detect_flawlessly(&recording, spec_for(&recording));
    recording_release(&recording);
}
END_TEST

START_TEST(marks_gaps_and_reads_on)
{
    static const double FILLERS[] = {NAN, INFINITY, 0 /* the samples are left out */};
    struct recording recording = record_testbed(PLAIN, 5);
    size_t kept = 0;
    for (size_t index = 0; index < recording.samples; index++) {
        double time = recording.times[index];
        bool lost = (time > 19.6 && time < 22.4) || (time > 99.6 && time < 130.4);
        recording.times[kept] = time;
        recording.values[kept] = lost ? FILLERS[_i] : recording.values[index];
        kept += !lost || FILLERS[_i] != 0;
    }
    recording.samples = kept;
    struct reading outcome = detect(&recording, spec_for(&recording));
    ck_assert(outcome.finished && !outcome.fit.trouble);
    ck_assert_uint_eq(outcome.gaps, 2 + 30);
    ck_assert_uint_le(outcome.errors, 1);
    recording_release(&recording);
}
END_TEST

START_TEST(recovers_from_a_baseline_step)
{
    struct recording recording = record_testbed((struct testbed){BENCH, .step = 10}, 6);
    struct reading outcome = detect(&recording, spec_for(&recording));
    ck_assert(outcome.finished);
    ck_assert_uint_le(outcome.errors, 2);
    recording_release(&recording);
}
END_TEST

START_TEST(stays_quiet_through_a_long_silence)
{
    struct recording recording = record_testbed((struct testbed){.noise = 0.15,
                                                                 .lead_in = 9,
                                                                 .samples_per_slot = 6,
                                                                 .symbols = 6000,
                                                                 .data = PATTERN_SILENT},
                                                11);
    detect_flawlessly(&recording, spec_for(&recording));
    recording_release(&recording);
}
END_TEST

START_TEST(streams_with_a_bounded_delay)
{
    struct recording recording = record_testbed(PLAIN, 7);
    struct trace_spec spec = spec_for(&recording);
    spec.symbols = 0;
    struct reading outcome = detect(&recording, spec);
    ck_assert(outcome.finished && outcome.errors == 0);
    ck_assert_double_le(outcome.longest_delay_s, 14);
    /* The recording runs on for part of a slot, which may count. */
    ck_assert(outcome.symbols == 300 || outcome.symbols == 301);
    spec.symbols = 100;
    ck_assert_uint_eq(detect(&recording, spec).symbols, 100);
    recording_release(&recording);
}
END_TEST

START_TEST(run_length_limit_helps_and_margins_warn)
{
    struct recording recording = record_testbed(
        (struct testbed){.noise = 0.55, .lead_in = 9, .symbols = 3000, .data = PATTERN_SPARSE}, 8);
    struct trace_spec spec = spec_for(&recording);
    struct reading unaided = detect(&recording, spec);
    spec.min_zeros = SPARSE_MIN_ZEROS;
    struct reading aided = detect(&recording, spec);
    ck_assert_uint_gt(unaided.short_runs, 0);
    ck_assert_uint_eq(aided.short_runs, 0);
    ck_assert_uint_lt(aided.errors, unaided.errors);
    ck_assert_double_lt(unaided.wrong_margins / (double)unaided.errors,
                        unaided.right_margins / (double)unaided.symbols / 2);
    recording_release(&recording);
}
END_TEST

static void assert_poor(const struct recording *recording, struct trace_spec spec)
{
    struct reading outcome = detect(recording, spec);
    ck_assert_msg(outcome.finished, "%s", outcome.fault.message);
    ck_assert(outcome.fit.trouble);
    ck_assert_uint_eq(outcome.symbols, spec.symbols);
}

START_TEST(wrong_pilot_noise_and_silence_are_poor)
{
    uint64_t seed = 100 + (uint64_t)_i;
    struct recording recording = record_testbed(PLAIN, seed);
    struct trace_spec spec = spec_for(&recording);
    uint64_t other_pilot = random_bits(&seed) * random_bits(&seed);
    spec.pilot = (const uint8_t *)&other_pilot;
    assert_poor(&recording, spec);
    for (size_t index = 0; index < recording.samples; index++)
        recording.values[index] = random_normal(&seed);
    assert_poor(&recording, spec);
    for (size_t index = 0; index < recording.samples; index++)
        recording.values[index] = 0.1 * _i;
    assert_poor(&recording, spec);
    recording_release(&recording);
}
END_TEST

START_TEST(says_when_the_trace_is_too_short)
{
    static const size_t SAMPLES[] = {0, 1, 2, 300, 2000};
    struct recording recording = record_testbed(PLAIN, 9);
    recording.samples = SAMPLES[_i];
    struct reading outcome = detect(&recording, spec_for(&recording));
    ck_assert(!outcome.finished);
    assert_mentions(outcome.fault.message, "too short");
    recording_release(&recording);
}
END_TEST

/* Odd rounds keep the pilot intact, so that the garbage meets a locked detector. */
START_TEST(survives_garbage)
{
    static const double ODDITIES[] = {DBL_MAX, -DBL_MAX, 1e308,     DBL_TRUE_MIN,
                                      0,       NAN,      -INFINITY, 1e20};
    uint64_t seed = (uint64_t)_i;
    struct recording recording = record_testbed(PLAIN, seed);
    double share = pow(random_uniform(&seed), 3);
    double shift = 0;
    for (size_t index = _i % 2 * 1200; index < recording.samples; index++) {
        if (random_uniform(&seed) < share)
            recording.values[index] = ODDITIES[random_bits(&seed) % (1 + _i % COUNT_OF(ODDITIES))];
        if (random_uniform(&seed) < 0.002)
            shift += 100 * random_uniform(&seed);
        recording.times[index] += shift;
    }
    struct trace_spec spec = spec_for(&recording);
    spec.symbols = 0;
    spec.min_zeros = _i % 3 == 0 ? UINT32_MAX : 0;
    struct reading outcome = detect(&recording, spec);
    ck_assert_msg(outcome.finished || outcome.fault.code == FAULT_INVALID, "%s",
                  outcome.fault.message);
    ck_assert(isfinite(outcome.fit.start_s + outcome.fit.slot_s + outcome.fit.quality));
    recording_release(&recording);
}
END_TEST

static const uint8_t PILOT[TRACE_MAX_PILOT_SYMBOLS / 8 + 1] = {0xB2, 0x71};

START_TEST(refuses_bad_times_and_carries_on)
{
    struct reading outcome = {0};
    struct fault fault;
    struct trace *trace = trace_create(
        &(struct trace_spec){.slot_s = 1, .pilot = PILOT, .pilot_symbols = 16}, &fault);
    ck_assert(push_sample(trace, 5, 1, tally_symbol, &outcome, &fault));
    ck_assert(!push_sample(trace, 4, 1, tally_symbol, &outcome, &fault));
    assert_mentions(fault.message, "backwards");
    ck_assert(!push_sample(trace, 1e15, 1, tally_symbol, &outcome, &fault));
    ck_assert_int_eq(fault.code, FAULT_LIMIT);
    ck_assert(!push_sample(trace, NAN, 1, tally_symbol, &outcome, &fault));
    ck_assert(!push_sample(trace, INFINITY, 1, tally_symbol, &outcome, &fault));
    ck_assert(push_sample(trace, 5 + TRACE_MAX_JUMP_SLOTS, 1, tally_symbol, &outcome, &fault));
    ck_assert(!finish_trace(trace, tally_symbol, &outcome, &fault));
    assert_mentions(fault.message, "too few values");
    ck_assert(!push_sample(trace, 2e4, 1, tally_symbol, &outcome, &fault));
    assert_mentions(fault.message, "ended");
    trace_destroy(trace);
}
END_TEST

static bool refuse(void *context, const struct trace_symbol *symbol, struct fault *fault)
{
    (void)symbol;
    ++*(int *)context;
    fault_set(fault, FAULT_CANCELLED, "enough");
    return false;
}

START_TEST(stops_when_the_sink_fails)
{
    struct recording recording = record_testbed(PLAIN, 10);
    struct trace_spec spec = spec_for(&recording);
    struct fault fault;
    struct trace *trace = trace_create(&spec, &fault);
    int calls = 0;
    for (size_t index = 0; index < recording.samples; index++)
        if (!push_sample(trace, recording.times[index], recording.values[index], refuse, &calls,
                         &fault))
            break;
    ck_assert_int_eq(fault.code, FAULT_CANCELLED);
    ck_assert(!finish_trace(trace, refuse, &calls, &fault));
    ck_assert_int_eq(calls, 1);
    trace_destroy(trace);
    recording_release(&recording);
}
END_TEST

START_TEST(refuses_bad_specs)
{
    static const uint8_t ONES[] = {0xFF, 0xFF};
    static const struct {
        struct trace_spec spec;
        const char *complaint;
    } CASES[] = {
        {{0, PILOT, 16, .symbols = 0}, "slot length"},
        {{NAN, PILOT, 16, .symbols = 0}, "slot length"},
        {{INFINITY, PILOT, 16, .symbols = 0}, "slot length"},
        {{1, NULL, 16, .symbols = 0}, "at least 8"},
        {{1, PILOT, 7, .symbols = 0}, "at least 8"},
        {{1, PILOT, TRACE_MAX_PILOT_SYMBOLS + 1, .symbols = 0}, "at most"},
        {{1, PILOT, SIZE_MAX, .symbols = 0}, "at most"},
        {{1, PILOT + 2, 16, .symbols = 0}, "two ones"},
        {{1, ONES, 16, .symbols = 0}, "two zeros"},
        {{1, PILOT, 16, .symbols = 15}, "cannot include"},
    };
    for (size_t index = 0; index < COUNT_OF(CASES); index++) {
        struct fault fault;
        ck_assert_ptr_null(trace_create(&CASES[index].spec, &fault));
        assert_mentions(fault.message, CASES[index].complaint);
        ck_assert_uint_lt(trace_memory_bytes(&CASES[index].spec), 3 << 20);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, reads_every_testbed, 0, COUNT_OF(TESTBEDS));
    tcase_add_loop_test(tests, ignores_units_and_offsets, 0, 3);
    tcase_add_test(tests, averages_repeated_time_stamps);
    tcase_add_loop_test(tests, marks_gaps_and_reads_on, 0, 3);
    tcase_add_test(tests, recovers_from_a_baseline_step);
    tcase_add_test(tests, stays_quiet_through_a_long_silence);
    tcase_add_test(tests, streams_with_a_bounded_delay);
    tcase_add_test(tests, run_length_limit_helps_and_margins_warn);
    tcase_add_loop_test(tests, wrong_pilot_noise_and_silence_are_poor, 0, 4);
    tcase_add_loop_test(tests, says_when_the_trace_is_too_short, 0, 5);
    tcase_add_loop_test(tests, survives_garbage, 0, 24);
    tcase_add_test(tests, refuses_bad_times_and_carries_on);
    tcase_add_test(tests, stops_when_the_sink_fails);
    tcase_add_test(tests, refuses_bad_specs);
}
