#include "daemon/link/sample_finder.h"

#include "common/memory.h"
#include "daemon/link/turbo_frame.h"
#include "daemon/trace/packet.h"

#include <stdlib.h>

struct sample_finder {
    struct frame_finder base;
    struct packet_reader *reader;
    struct packet_reading reading;
    size_t shortest_symbols; /* of a frame of format 1, after its sync word */
    struct slot_costs costs[LONGEST_TURBO_FRAME];
};

/* The packet reader's attempts for a header: its best hypothesis, and two rivals. */
static const int HEADER_ATTEMPTS[] = {0, 2, 3};

/* Each stage after the first follows the signal again, led by what the decoder believes. */
enum { STAGES = 3 };

#define FITTED_NATS 10

static const enum finder_result RESULTS[] = {[PACKET_DONE] = FINDER_DONE,
                                             [PACKET_WORKING] = FINDER_WORKING,
                                             [PACKET_NEEDS_INPUT] = FINDER_NEEDS_INPUT,
                                             [PACKET_EXHAUSTED] = FINDER_EXHAUSTED};

static struct sample_finder *own(struct frame_finder *finder)
{
    return CONTAINER_OF(finder, struct sample_finder, base);
}

struct packet_reader *sample_finder_reader(struct frame_finder *finder)
{
    return own(finder)->reader;
}

static size_t most_symbols(const struct frame_shape *shape)
{
    return larger(longest_frame(shape), LONGEST_TURBO_FRAME);
}

size_t sample_finder_bytes(const struct frame_shape *shape)
{
    return sizeof(struct sample_finder) + packet_reader_bytes(most_symbols(shape));
}

static bool put(struct frame_finder *finder, double time_s, double value, struct fault *fault)
{
    return packet_put(own(finder)->reader, time_s, value, fault);
}

static void end(struct frame_finder *finder)
{
    packet_end(own(finder)->reader);
}

static enum finder_result find_sync(struct frame_finder *finder)
{
    return RESULTS[packet_find_sync(own(finder)->reader)];
}

static enum finder_result find_inner_sync(struct frame_finder *finder, size_t slots)
{
    return RESULTS[packet_find_inner_sync(own(finder)->reader, slots)];
}

static void go_back(struct frame_finder *finder)
{
    packet_go_back(own(finder)->reader);
}

static enum finder_result read_packet(struct frame_finder *finder, size_t symbols, int attempt)
{
    struct packet_reading *reading = &own(finder)->reading;
    const enum packet_result result = packet_read(own(finder)->reader, symbols, attempt, reading);
    if (result == PACKET_DONE) {
        finder->reading.count = reading->count;
        finder->start_s = reading->start_s;
        finder->sync_fit = reading->word_errors <= 2    ? SYNC_PLAIN
                           : reading->word_errors <= 4  ? SYNC_LIKELY
                           : reading->word_errors <= 10 ? SYNC_POSSIBLE
                                                        : SYNC_ABSENT;
    }
    return RESULTS[result];
}

static enum finder_result read_symbols(struct frame_finder *finder, size_t symbols, int attempt,
                                       struct fault *fault)
{
    (void)fault;
    own(finder)->reading.costs = NULL;
    own(finder)->reading.ones = NULL;
    return read_packet(finder, symbols, attempt);
}

static enum finder_result weigh(struct frame_finder *base, const struct weighing *weighing,
                                struct fault *fault)
{
    struct sample_finder *finder = own(base);
    (void)fault;
    if (weighing->attempt >= (int)COUNT_OF(HEADER_ATTEMPTS) || weighing->stage >= STAGES ||
        (weighing->is_header && weighing->attempt > 0 && base->sync_fit == SYNC_ABSENT))
        return FINDER_EXHAUSTED;
    if (weighing->round > 0)
        return FINDER_DONE;
    /* A header is read as far as a length would be, so that both formats share one acquisition.
     * The guard is not followed, since that would take a wait for more samples. */
    const size_t slots = weighing->slots - (weighing->is_header ? 0 : GUARD_SYMBOLS);
    finder->reading.costs = finder->costs;
    finder->reading.ones = weighing->is_header ? NULL : weighing->ones;
    base->evidence.slots = slots;
    return read_packet(
        base, larger(slots - SYNC_SYMBOLS, weighing->is_header ? finder->shortest_symbols : 0),
        weighing->retry > 0 ? weighing->retry : HEADER_ATTEMPTS[weighing->attempt]);
}

static void skip(struct frame_finder *finder, size_t slots)
{
    packet_skip(own(finder)->reader, slots);
}

static void destroy(struct frame_finder *finder)
{
    packet_reader_destroy(own(finder)->reader);
    free(own(finder));
}

struct frame_finder *sample_finder_create(const struct frame_codec *codec,
                                          const struct rig_profile *profile,
                                          const struct kernels *kernels, double slot_s,
                                          struct fault *fault)
{
    static const struct finder_methods methods = {
        put, end, find_sync, find_inner_sync, go_back, read_symbols, weigh, skip, destroy};
    const struct packet_spec spec = {slot_s,
                                     SYNC_WORD,
                                     SYNC_SYMBOLS,
                                     GUARD_SYMBOLS,
                                     most_symbols(&codec->shape),
                                     codec->code.order,
                                     profile};
    struct sample_finder *finder = allocate(1, sizeof *finder, fault);
    if (!finder || !(finder->reader = packet_reader_create(&spec, fault))) {
        free(finder);
        return NULL;
    }
    finder->base.methods = &methods;
    finder->base.slot_s = spec.slot_s;
    finder->base.fitted_nats = FITTED_NATS;
    finder->base.evidence =
        (struct evidence){.memory = USUAL_MEMORY, .costs = finder->costs, .kernels = kernels};
    finder->shortest_symbols = smaller(
        frame_symbols_to_read(&codec->shape, frame_length_for(0, false), codec->shape.parity),
        LONGEST_TURBO_FRAME - SYNC_SYMBOLS);
    finder->reading.symbols = finder->base.reading.symbols;
    finder->reading.error_chances = finder->base.reading.error_chances;
    return &finder->base;
}
