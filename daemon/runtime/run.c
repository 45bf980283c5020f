#include "daemon/runtime/run.h"

#include "daemon/sim/plan.h"
#include "daemon/sim/training.h"

#include <stdatomic.h>
#include <stdlib.h>

/* The receiver of one repetition: in training, then in use by its segments. */
struct tuned_receiver {
    struct list link;
    struct task task;
    struct run *run;
    uint64_t repetition;
    struct training *training;
    struct tuning tuning;
    bool trained;
    enum step_result result;
    struct fault fault;
};

struct segment_task {
    struct list link;
    struct task task;
    struct tuned_receiver *receiver;
    struct segment_place place;
    struct segment *segment;
    struct tally tally;
    bool finished;
    struct fault fault;
};

struct run {
    struct run_resources *resources;
    struct run_order order;
    struct table_claim claim;
    struct task preparation;

    struct experiment *experiment;
    size_t charged, most_segments, most_receivers;

    struct list receivers, segments; /* both in the order of the experiment */
    size_t receiver_count, segment_count, segments_working, tasks;
    uint64_t next_receiver, round_end; /* repetitions */
    uint64_t next_repetition, next_block;

    atomic_bool stopping;
    struct fault fault, preparation_fault;
};

static bool is_stopping(struct run *run)
{
    return atomic_load_explicit(&run->stopping, memory_order_relaxed);
}

static void submit(struct run *run, struct task *task)
{
    run->tasks++;
    pool_submit(run->resources->workers, task, run->order.share);
}

static void halt(struct run *run, const struct fault *reason)
{
    if (!is_stopping(run))
        run->fault = *reason;
    atomic_store(&run->stopping, true);
}

static void free_receiver(struct tuned_receiver *receiver)
{
    tuning_release(&receiver->tuning);
    free(receiver);
}

static void end(struct run *run)
{
    struct run_order order = run->order;
    struct fault fault = run->fault;
    for (struct list *part; (part = list_take(&run->segments));)
        free(part);
    for (struct list *receiver; (receiver = list_take(&run->receivers));)
        free_receiver((struct tuned_receiver *)receiver);
    experiment_destroy(run->experiment);
    table_claim_release(&run->claim);
    account_refund(order.account, run->charged);
    run->resources->runs--;
    free(run);
    order.ended(order.owner, order.outcome->stop ? NULL : &fault);
}

static void advance(struct run *run);

static bool train(struct task *task)
{
    struct tuned_receiver *receiver = CONTAINER_OF(task, struct tuned_receiver, task);
    if (!receiver->training)
        receiver->training =
            training_create(receiver->run->experiment, receiver->repetition, &receiver->fault);
    receiver->result = receiver->training && !is_stopping(receiver->run)
                           ? training_step(receiver->training, &receiver->tuning, &receiver->fault)
                           : STEP_FAILED;
    if (receiver->result != STEP_MORE)
        training_destroy(receiver->training);
    return receiver->result == STEP_MORE;
}

static void trained(struct task *task)
{
    struct tuned_receiver *receiver = CONTAINER_OF(task, struct tuned_receiver, task);
    receiver->trained = true;
    if (receiver->result == STEP_FAILED)
        halt(receiver->run, &receiver->fault);
    receiver->run->tasks--;
    advance(receiver->run);
}

static bool test(struct task *task)
{
    struct segment_task *part = CONTAINER_OF(task, struct segment_task, task);
    struct run *run = part->receiver->run;
    if (!is_stopping(run) && segment_step(&part->segment, run->experiment, &part->receiver->tuning,
                                          part->place, &part->tally, &part->fault) == STEP_MORE)
        return true;
    segment_destroy(part->segment);
    return false;
}

static void tested(struct task *task)
{
    struct segment_task *part = CONTAINER_OF(task, struct segment_task, task);
    struct run *run = part->receiver->run;
    part->finished = true;
    if (part->fault.code)
        halt(run, &part->fault);
    run->segments_working--;
    run->tasks--;
    advance(run);
}

static bool add_to_outcome(struct run *run, const struct segment_task *part, struct fault *fault)
{
    struct outcome *outcome = run->order.outcome;
    const struct experiment_spec *spec = run->order.spec;
    const uint64_t index = part->place.repetition;
    if (!grow(&outcome->repetitions, &outcome->capacity, index + 1, sizeof(struct repetition),
              fault))
        return false;
    struct repetition *repetition = &outcome->repetitions[index];
    outcome->count = index + 1;
    outcome->scaled_molecules = run->experiment->setup.physics.molecules;
    outcome->delay_slots = run->experiment->stated_delay - run->experiment->setup.physics.lead;
    outcome->check = run->experiment->check;
    outcome->suspects = run->experiment->suspects;
    repetition->threshold = part->receiver->tuning.threshold;
    repetition->adaptive_weight = part->receiver->tuning.adaptive_weight;
    repetition->settings = part->receiver->tuning.settings;
    tally_add(&repetition->tally, &part->tally);
    if (repetition->tally.blocks == planned_blocks(spec, index)) {
        free_receiver((struct tuned_receiver *)list_take(&run->receivers));
        run->receiver_count--;
        outcome->stop = should_stop(spec, outcome);
        if (outcome->count == run->round_end)
            run->round_end += spec->length.repetitions;
    }
    return true;
}

static bool collect(struct run *run, struct fault *fault)
{
    bool grown = false;
    while (!list_is_empty(&run->segments) &&
           ((struct segment_task *)run->segments.next)->finished) {
        struct segment_task *part = (struct segment_task *)list_take(&run->segments);
        run->segment_count--;
        bool added = add_to_outcome(run, part, fault);
        free(part);
        if (!added)
            return false;
        grown = true;
    }
    if (grown)
        run->order.advanced(run->order.owner);
    return true;
}

/* Trains ahead of the tests, but never into a round that a stopping rule may call off. */
static bool start_receivers(struct run *run, struct fault *fault)
{
    while (run->receiver_count < run->most_receivers && run->next_receiver < run->round_end &&
           planned_blocks(run->order.spec, run->next_receiver) > 0) {
        struct tuned_receiver *receiver = allocate(1, sizeof *receiver, fault);
        if (!receiver)
            return false;
        receiver->task = (struct task){.work = train, .done = trained};
        receiver->run = run;
        receiver->repetition = run->next_receiver++;
        list_append(&run->receivers, &receiver->link);
        run->receiver_count++;
        submit(run, &receiver->task);
    }
    return true;
}

static bool start_segments(struct run *run, struct fault *fault)
{
    LIST_EACH(struct tuned_receiver, receiver, &run->receivers) {
        uint64_t blocks = planned_blocks(run->order.spec, receiver->repetition);
        while (receiver->trained && receiver->repetition == run->next_repetition &&
               run->segments_working < run->most_segments &&
               run->segment_count < 16 * run->most_segments) {
            struct segment_task *part = allocate(1, sizeof *part, fault);
            if (!part)
                return false;
            part->task = (struct task){.work = test, .done = tested};
            part->receiver = receiver;
            part->place = (struct segment_place){
                receiver->repetition, run->next_block,
                smaller(run->experiment->segment_blocks, blocks - run->next_block)};
            if ((run->next_block += part->place.blocks) == blocks) {
                run->next_block = 0;
                run->next_repetition++;
            }
            list_append(&run->segments, &part->link);
            run->segment_count++;
            run->segments_working++;
            submit(run, &part->task);
        }
    }
    return true;
}

static void advance(struct run *run)
{
    struct fault fault;
    /* The task counted here keeps run_stop, called from `advanced`, from scheduling an end. */
    run->tasks++;
    if (!is_stopping(run) && !collect(run, &fault))
        halt(run, &fault);
    if (!is_stopping(run) && !run->order.outcome->stop &&
        !(start_segments(run, &fault) && start_receivers(run, &fault)))
        halt(run, &fault);
    if (--run->tasks == 0)
        end(run);
}

static bool prepare(struct task *task)
{
    struct run *run = CONTAINER_OF(task, struct run, preparation);
    if (is_stopping(run))
        return false;
    if (run->experiment)
        return experiment_prepare(run->experiment, &run->preparation_fault) == STEP_MORE;
    run->experiment = experiment_create(run->order.spec, run->claim.table, run->resources->kernels,
                                        &run->preparation_fault);
    return run->experiment;
}

static void prepared(struct task *task)
{
    struct run *run = CONTAINER_OF(task, struct run, preparation);

    if (!run->experiment || run->preparation_fault.code)
        halt(run, &run->preparation_fault);
    else if (run->next_block % run->experiment->segment_blocks != 0)
        halt(run, &(struct fault){FAULT_STORAGE, "the stored counts end within a segment"});
    run->tasks--;
    advance(run);
}

static void table_ready(struct table_claim *claim, const struct fault *fault)
{
    struct run *run = CONTAINER_OF(claim, struct run, claim);
    if (fault)
        halt(run, fault);
    submit(run, &run->preparation);
}

static void choose_width(struct run *run)
{
    const struct experiment_spec *spec = run->order.spec;
    const size_t table =
        spec->code.order ? pinning_cost(count_table_bytes(spec->code.order, spec->code.n)) : 0;
    /* Twice the workers, so that none waits for the loop to hand it the next segment. */
    for (size_t width = pool_threads(run->resources->workers);; width /= 2) {
        run->most_segments = larger(1, 2 * width);
        run->most_receivers = smaller(width + 1, spec->length.repetitions);
        run->charged = table + experiment_bytes(spec, run->most_segments, run->most_receivers);
        /* A run with huge tables gives up parallelism rather than be refused. */
        if (run->charged - table <= account_limit(run->order.account) / 8 || width == 0)
            return;
    }
}

static void find_next_segment(struct run *run)
{
    const struct outcome *outcome = run->order.outcome;
    const uint64_t per_round = run->order.spec->length.repetitions;
    run->next_repetition = outcome->count;
    if (outcome->count > 0) {
        uint64_t blocks = outcome->repetitions[outcome->count - 1].tally.blocks;
        if (blocks < planned_blocks(run->order.spec, outcome->count - 1)) {
            run->next_repetition--;
            run->next_block = blocks;
        }
    }
    run->next_receiver = run->next_repetition;
    run->round_end = (run->next_repetition / per_round + 1) * per_round;
}

struct run *run_start(struct run_resources *resources, struct run_order order, struct fault *fault)
{
    struct run *run = allocate(1, sizeof *run, fault);
    if (!run)
        return NULL;
    run->resources = resources;
    run->order = order;
    run->claim.ready = table_ready;
    run->preparation = (struct task){.work = prepare, .done = prepared};
    run->fault = (struct fault){FAULT_STORAGE, "the stored counts leave nothing to run"};
    list_init(&run->receivers);
    list_init(&run->segments);
    choose_width(run);
    find_next_segment(run);
    if (!account_charge(order.account, run->charged, fault))
        goto no_memory;
    enum claim_result claimed = table_cache_claim(resources->tables, order.spec->code.order,
                                                  order.spec->code.n, &run->claim, fault);
    if (claimed == CLAIM_FAILED)
        goto no_table;
    if (claimed == CLAIM_READY)
        submit(run, &run->preparation);
    resources->runs++;
    return run;

no_table:
    account_refund(order.account, run->charged);
no_memory:
    free(run);
    return NULL;
}

void run_stop(struct run *run, const struct fault *reason)
{
    halt(run, reason);
    if (run->tasks == 0) {
        /* Still waiting for its table. An empty preparation ends it on a later turn. */
        table_claim_release(&run->claim);
        submit(run, &run->preparation);
    }
}
