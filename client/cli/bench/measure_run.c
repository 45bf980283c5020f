#include "client/cli/bench/measure_run.h"

#include "client/cli/bench/measured_points.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"
#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/packed_bits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The sync word of frames, so that finding the start is as hard as it is for them. */
static const uint8_t PILOT[MEASURE_PILOT_SYMBOLS / 8] = {0xD1, 0x68, 0xDC, 0xD7, 0x90};

#define LONGEST_SILENCE_S 30

static size_t all_symbols(const struct measure_run *run)
{
    return MEASURE_PILOT_SYMBOLS + run->plan->symbols;
}

static double slot_of(const struct measure_run *run)
{
    return run->plan->slots_s[run->index];
}

static const char *path_of(const struct measure_run *run, const char *ending, char path[PATH_MAX])
{
    char slot[NUMBER_TEXT_BYTES];
    snprintf(path, PATH_MAX, "%s/slot-%s%.20s", run->plan->folder, format_real(slot_of(run), slot),
             ending);
    return path;
}

/* SplitMix64, from the seed and the slot. */
static void draw_symbols(struct measure_run *run)
{
    uint64_t state = run->plan->seed * 0xD1342543DE82EF95 + (uint64_t)llround(1e6 * slot_of(run));
    memcpy(run->sent, PILOT, sizeof PILOT);
    for (size_t at = MEASURE_PILOT_SYMBOLS; at < all_symbols(run); at++) {
        uint64_t mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
        packed_put(run->sent, at, ((mixed ^ mixed >> 27) * 0x94D049BB133111EB) >> 63);
    }
}

static bool save_symbols(const struct measure_run *run, struct fault *fault)
{
    char path[PATH_MAX], *text = allocate(all_symbols(run) + 1, 1, fault);
    if (!text)
        return false;
    for (size_t at = 0; at < all_symbols(run); at++)
        text[at] = (char)('0' + packed_get(run->sent, at));
    text[all_symbols(run)] = '\n';
    const bool saved =
        replace_file(path_of(run, "-sent.txt", path), text, all_symbols(run) + 1, fault);
    free(text);
    return saved;
}

static bool take_symbols(void *context, const rlim_reply *reply, struct value_batch piece)
{
    struct measure_run *run = context;
    size_t count;
    const uint8_t *bits = rlim_reply_bits(reply, "detected", &count);
    (void)piece;
    observer_symbols(run->observer, reply);
    for (size_t at = 0; at < count && run->detected_count < all_symbols(run); at++)
        packed_put(run->detected, run->detected_count++, packed_get(bits, at));
    return true;
}

static bool open_trace(struct measure_run *run, struct invocation *invocation)
{
    rlim_params *params = rlim_params_new();
    rlim_reply *reply = NULL;
    rlim_params_set_real(params, "slot", slot_of(run));
    rlim_params_set_integer(params, "symbols", all_symbols(run));
    const bool opened =
        (params || fail_no_memory(&invocation->fault)) &&
        request_went_well(invocation,
                          rlim_trace(invocation->client, params, PILOT, MEASURE_PILOT_SYMBOLS, NULL,
                                     NULL, 0, RLIM_KEEP_OPEN | RLIM_SAVE_PROFILE, &reply));
    run->stream = (struct value_stream){invocation, rlim_reply_integer(reply, "stream", 0),
                                        INPUT_SAMPLES, .take = take_symbols, .context = run};
    rlim_reply_free(reply);
    rlim_params_free(params);
    return opened;
}

bool measure_run_start(struct measure_run *run, const struct measure_plan *plan, size_t index,
                       struct observer *observer)
{
    struct invocation *invocation = observer->invocation;
    struct fault *fault = &invocation->fault;
    char path[PATH_MAX];
    *run = (struct measure_run){plan, observer, index,
                                .clearing.block_s = BLOCK_SLOTS * *plan->slots_s};
    if (!(run->sent = allocate(packed_bytes(all_symbols(run)), 1, fault)) ||
        !(run->detected = allocate(packed_bytes(all_symbols(run)), 1, fault)))
        return false;
    draw_symbols(run);
    observer_set_slot(observer, slot_of(run));
    return recording_open(&observer->recording, path_of(run, ".csv", path), true, false, fault) &&
           open_trace(run, invocation);
}

/* A signal that the detector refuses is a result, and no failure of the measurement. */
static bool push(struct measure_run *run, struct value_batch batch)
{
    const struct fault *fault = &run->observer->invocation->fault;
    if (run->is_unreadable || value_stream_push(&run->stream, batch))
        return true;
    if ((run->is_unreadable = fault->code == FAULT_INVALID))
        tell("warning: %s", fault->message);
    return run->is_unreadable;
}

bool measure_run_take(struct measure_run *run, struct value_batch batch)
{
    for (size_t at = 0; at < batch.count; at++)
        clearing_add(&run->clearing, batch.times_s[at], batch.values[at]);
    batch.last = false;
    batch.source_name = "the sensor";
    return push(run, batch);
}

static void enter_next_phase(struct measure_run *run)
{
    run->phase++;
    run->phase_start_s = run->observer->sensor.latest_s;
    run->last_busy_block = run->clearing.blocks;
}

static void describe(const struct measure_run *run)
{
    static const char *const doings[] = {"the rig rests", "sending", "the rig clears", "done"};
    const struct measure_plan *plan = run->plan;
    struct observer *observer = run->observer;
    const double sending_s = (double)all_symbols(run) * slot_of(run);
    const double sent_s = run->phase == RUN_SENDING
                              ? fmin(observer->sensor.latest_s - run->phase_start_s, sending_s)
                              : sending_s * (run->phase > RUN_SENDING);
    const double left_s = measure_plan_seconds(plan, run->index) - sent_s;
    char left[DURATION_BYTES];
    observer->done = 1 - left_s / measure_plan_seconds(plan, 0);
    snprintf(observer->activity, ACTIVITY_BYTES, "slot %g s (%zu of %zu): %s; %s left",
             slot_of(run), run->index + 1, plan->slot_count, doings[run->phase],
             format_duration(left_s, left));
}

static void check_clearing(struct measure_run *run)
{
    const bool is_clear = clearing_is_over(&run->clearing, run->last_busy_block);
    if (!is_clear && run->observer->sensor.latest_s - run->phase_start_s < run->plan->settle_s)
        return;
    if (!is_clear && clearing_saw_pulses(&run->clearing))
        tell("warning: the rig has not cleared after %g s, which may spoil the next slot; see "
             "--settle",
             run->plan->settle_s);
    enter_next_phase(run);
}

bool measure_run_tick(struct measure_run *run)
{
    const struct measure_plan *plan = run->plan;
    const struct sensor_watch *sensor = &run->observer->sensor;
    struct fault *fault = &run->observer->invocation->fault;
    if (monotonic_seconds() - sensor->heard_s > fmax(LONGEST_SILENCE_S, 2 * *plan->slots_s))
        return fail(fault, FAULT_TIMEOUT, "the sensor is silent, so the measurement stops");
    if (run->phase == RUN_RESTING && run->clearing.blocks >= RESTING_BLOCKS) {
        const struct schedule schedule = {.slot_s = slot_of(run),
                                          .pulse_s =
                                              plan->pulse_s > 0 ? plan->pulse_s : slot_of(run) / 2};
        enter_next_phase(run);
        if (!save_symbols(run, fault) || !valve_process_start(&run->valve, &plan->valve, &schedule,
                                                              run->sent, all_symbols(run), fault))
            return false;
    } else if (run->phase == RUN_SENDING) {
        const enum step_result sending = valve_process_check(&run->valve, fault);
        if (sending == STEP_FAILED)
            return false;
        if (sending == STEP_DONE)
            enter_next_phase(run);
    } else if (run->phase == RUN_CLEARING) {
        check_clearing(run);
    }
    describe(run);
    return true;
}

json_t *measure_run_finish(struct measure_run *run)
{
    struct invocation *invocation = run->observer->invocation;
    const size_t symbols = run->plan->symbols;
    rlim_reply *score = NULL;
    if (!push(run, (struct value_batch){.last = true, .source_name = "the sensor"}) ||
        !recording_close(&run->observer->recording, &invocation->fault))
        return NULL;
    const bool is_read = !run->is_unreadable && run->detected_count == all_symbols(run);
    if (is_read && !request_went_well(
                       invocation, rlim_score(invocation->client, run->sent + sizeof PILOT, symbols,
                                              run->detected + sizeof PILOT, symbols, &score)))
        return NULL;
    json_t *point = measured_point(slot_of(run), symbols, score, run->stream.latest,
                                   clearing_saw_pulses(&run->clearing));
    rlim_reply_free(score);
    return point;
}

void measure_run_release(struct measure_run *run)
{
    valve_process_stop(&run->valve);
    rlim_reply_free(run->stream.latest);
    free(run->sent);
    free(run->detected);
    *run = (struct measure_run){0};
}
