#include "daemon/link/sample_finder.h"

#include "common/memory.h"
#include "daemon/trace/packet.h"

#include <stdlib.h>

struct sample_finder {
    struct frame_finder base;
    struct packet_reader *reader;
    struct packet_reading reading;
};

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

size_t sample_finder_bytes(const struct frame_shape *shape)
{
    return sizeof(struct sample_finder) + packet_reader_bytes(longest_frame(shape));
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

static enum finder_result read_symbols(struct frame_finder *finder, size_t symbols, int attempt,
                                       struct fault *fault)
{
    struct packet_reading *reading = &own(finder)->reading;
    const enum packet_result result = packet_read(own(finder)->reader, symbols, attempt, reading);
    (void)fault;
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
                                          const struct rig_profile *profile, double slot_s,
                                          struct fault *fault)
{
    static const struct finder_methods methods = {put,     end,          find_sync, find_inner_sync,
                                                  go_back, read_symbols, skip,      destroy};
    const struct packet_spec spec = {slot_s,
                                     SYNC_WORD,
                                     SYNC_SYMBOLS,
                                     GUARD_SYMBOLS,
                                     longest_frame(&codec->shape),
                                     codec->code.order,
                                     profile};
    struct sample_finder *finder = allocate(1, sizeof *finder, fault);
    if (!finder || !(finder->reader = packet_reader_create(&spec, fault))) {
        free(finder);
        return NULL;
    }
    finder->base.methods = &methods;
    finder->base.slot_s = spec.slot_s;
    finder->reading.symbols = finder->base.reading.symbols;
    finder->reading.error_chances = finder->base.reading.error_chances;
    return &finder->base;
}
