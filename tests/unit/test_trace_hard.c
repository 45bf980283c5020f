/* Recordings on which a simpler detector goes wrong without a word, and the warnings on those that
 * nobody could read. */
#include "common/memory.h"
#include "common/packed_bits.h"
#include "tests/unit/support.h"
#include "tests/unit/trace_support.h"

#define FAST_RIG                                                                                   \
    .lead_in = 30, .rise = 1, .decay = 2.5, .pilot = PATTERN_RUNS, .pilot_symbols = 224,           \
    .data = PATTERN_BALANCED

enum { SEEDS = 40 };

/* A run is right if at most 5% of the symbols after its pilot are wrong. */
static const struct hard_case {
    struct testbed testbed;
    int least_right;
} HARD_CASES[] = {
    {{"runs that hide the start", FAST_RIG, .symbols = 500, .noise = 0.3, .sluggishness = 0.4}, 36},
    {{"a good clock in heavy noise", FAST_RIG, .symbols = 900, .noise = 0.3, .noise_memory = 0.1},
     39},
    {{"the valve's crosstalk", FAST_RIG, .symbols = 500, .noise = 0.25, .delay = 3.5,
      .crosstalk = 1},
     37},
    {{"a wrong clock under heavy interference", .symbols = 200, .samples_per_slot = 5, .lead_in = 3,
      .clock_error = 0.02, .noise = 0.15, .noise_memory = 0.5, .rise = 3, .decay = 4, .growth = 6},
     36},
    {{"lone pulses in coloured noise", .symbols = 400, .samples_per_slot = 7, .lead_in = 12,
      .rise = 0.6, .decay = 1.3, .noise = 0.25, .noise_memory = 0.5},
     39},
};

START_TEST(a_hard_case_is_mostly_right_and_otherwise_warned)
{
    const struct hard_case *hard = &HARD_CASES[_i];
    int right = 0, silent = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct recording recording = record_testbed(hard->testbed, seed);
        const struct reading reading = detect(&recording, spec_for(&recording));
        const size_t payload = recording.testbed.symbols - recording.testbed.pilot_symbols;
        const bool is_right =
            reading.finished && 20 * (reading.errors - reading.fit.pilot_errors) <= payload;
        right += is_right;
        silent += !is_right && reading.finished && !reading.fit.trouble;
        recording_release(&recording);
    }
    ck_assert_msg(right >= hard->least_right && silent <= 1, "%s: %d right, %d wrong in silence",
                  hard->testbed.name, right, silent);
}

static const struct {
    struct testbed testbed;
    enum trouble trouble;
} SPOILED_HALFWAY[] = {
    {{"a jump in the times", BENCH, .time_jump = 0.65}, TROUBLE_TIMING},
    {{"a second sender", BENCH, .second_sender = 0.8}, TROUBLE_MISFIT},
    {{"three levels", BENCH, .levels = 3}, TROUBLE_MISFIT},
    {{"four levels", BENCH, .levels = 4}, TROUBLE_MISFIT},
};

START_TEST(says_where_the_trouble_starts)
{
    struct recording recording = record_testbed(SPOILED_HALFWAY[_i].testbed, 1);
    struct trace_fit fit = detect(&recording, spec_for(&recording)).fit;
    ck_assert_msg(fit.trouble == SPOILED_HALFWAY[_i].trouble, "%s: %d", recording.testbed.name,
                  fit.trouble);
    ck_assert_double_eq_tol((double)fit.trouble_since.symbol, 155, 20);
    ck_assert_double_eq_tol(fit.trouble_since.time_s, (double)fit.trouble_since.symbol, 2);
    recording_release(&recording);
}

START_TEST(pulses_that_fade_into_the_noise_are_a_lost_lock)
{
    struct recording recording = record_testbed(
        (struct testbed){.noise = 0.15, .lead_in = 9, .symbols = 1500, .growth = -0.95}, 1);
    struct reading reading = detect(&recording, spec_for(&recording));
    ck_assert_uint_gt(reading.errors, 30);
    ck_assert_int_ne(reading.fit.trouble, TROUBLE_NONE);
    ck_assert_uint_gt(reading.fit.trouble_since.symbol, 300);
    recording_release(&recording);
}

START_TEST(expected_errors_are_near_the_true_count_and_many_get_a_warning)
{
    double expected = 0, errors = 0;
    for (int level = 0; level < 4; level++) {
        struct recording recording = record_testbed(
            (struct testbed){
                .noise = 0.3 + 0.1 * level, .lead_in = 9, .symbols = 500, .samples_per_slot = 4},
            20 + level);
        struct reading reading = detect(&recording, spec_for(&recording));
        ck_assert(reading.fit.trouble || reading.errors < 25);
        expected += reading.fit.expected_errors;
        errors += (double)(reading.errors - reading.fit.pilot_errors);
        recording_release(&recording);
    }
    ck_assert_double_gt(errors, 50);
    ck_assert_double_eq_tol(log(expected / errors), 0, log(1.5));
}

static struct rig_profile saved_and_read(const struct rig_profile *profile)
{
    char text[PROFILE_TEXT_BYTES];
    struct rig_profile read;
    struct fault fault;
    profile_write(profile, text);
    ck_assert_msg(profile_read(&read, "rig", (uint8_t *)text, strlen(text), &fault), "%s",
                  fault.message);
    return read;
}

START_TEST(a_profile_reads_a_short_run_from_a_single_one)
{
    static const double GAINS[] = {1, 0.7, 1.5};
    struct testbed rig = {BENCH, .symbols = 120, .decay = 1.5, .inverted = _i == 1};
    struct recording first = record_testbed(rig, 30 + _i);
    struct reading learned = detect_flawlessly(&first, spec_for(&first));
    const struct rig_profile profile = saved_and_read(&learned.profile);
    ck_assert_double_eq_tol(profile.pulse_height, rig.inverted ? -0.9 : 0.9, 0.1);
    for (int phase = 0; phase < MAX_PHASES; phase++)
        for (int term = 0; term < DRIVE_TERMS; term++)
            ck_assert_double_eq_tol(profile.rig.model.drive[phase][term],
                                    learned.profile.rig.model.drive[phase][term], 1e-4);

    rig.symbols = 16;
    rig.pilot_symbols = 1;
    rig.lead_in = 4.3 + 50 * _i;
    struct recording second = record_testbed(rig, 40 + _i);
    for (size_t index = 0; index < second.samples; index++)
        second.values[index] = GAINS[_i] * second.values[index] + 7;
    struct trace_spec spec = spec_for(&second);
    spec.profile = &profile;
    ck_assert_double_eq_tol(detect_flawlessly(&second, spec).fit.start_s, 0, 0.4);

    for (size_t index = 0; index < second.samples; index++)
        second.values[index] = 0.03 * sin((double)index);
    assert_mentions(detect(&second, spec).fault.message, "no pulse like the profile's");
    recording_release(&first);
    recording_release(&second);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_hard_case_is_mostly_right_and_otherwise_warned, 0,
                        COUNT_OF(HARD_CASES));
    tcase_add_loop_test(tests, says_where_the_trouble_starts, 0, COUNT_OF(SPOILED_HALFWAY));
    tcase_add_test(tests, pulses_that_fade_into_the_noise_are_a_lost_lock);
    tcase_add_test(tests, expected_errors_are_near_the_true_count_and_many_get_a_warning);
    tcase_add_loop_test(tests, a_profile_reads_a_short_run_from_a_single_one, 0, 3);
}
