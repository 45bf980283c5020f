#include "daemon/importance/burst.h"

#include "common/memory.h"
#include "daemon/receiver/kinds.h"

#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_BURST = 4096, /* slots */
    SHORTEST_QUIET = 16,
    LONGEST_QUIET = 1024,
    ONWARD_SLOTS = 64,
    MOST_WORDS = MOST_COUNTED_SLOTS + 2 * RECEIVER_DELAY,
    WORD_ROOM = LONGEST_TILTED_WORD / LIMB_BITS,
};

/* A wrong pulse whose square is below this share of a count's variance misleads no more. */
#define HARMLESS_SHARE 0.3

/* Symbols and slots are numbered as in the neighbourhood. */
struct burst_reader {
    const struct block_window *window;
    struct receiver *receiver;
    struct transmission *transmission;
    size_t quiet_slots; /* without an error, after which a burst is over */
    struct tilted_words plain;
    limb *sent;     /* with a limb to spare at either end */
    double *counts; /* of the untilted transmission */
    size_t room, drawn, transmitted, pushed, decided, first_wrong, last_wrong;
    struct burst burst;
    limb words[MOST_WORDS];
};

static size_t quiet_slots(const struct channel_estimate *estimate, const struct code *code)
{
    const double density = code_mean_weight(code) / code->n;
    double level = estimate->background;
    size_t taps = estimate->taps;
    for (; taps > SHORTEST_QUIET; taps--) {
        const double arrivals = estimate->pulse[taps - 1];
        level += density * arrivals;
        if (arrivals * arrivals >
            HARMLESS_SHARE * (estimate->floor_variance + estimate->variance_slope * level))
            break;
    }
    return smaller(larger(taps, SHORTEST_QUIET), LONGEST_QUIET);
}

static size_t symbol_room(size_t taps, size_t delay)
{
    return taps + 2 * delay + LONGEST_BURST + 3 * MOST_COUNTED_SLOTS;
}

struct burst_reader *burst_reader_create(const struct block_window *window,
                                         const struct medium *medium, struct stream_key key,
                                         struct fault *fault)
{
    const struct receiver_setup *setup = window->setup;
    struct burst_reader *reader = allocate(1, sizeof *reader, fault);
    if (!reader)
        return NULL;
    reader->window = window;
    reader->quiet_slots = quiet_slots(&window->tuning.estimate, setup->code);
    reader->room = symbol_room(setup->physics.taps, setup->physics.delay);
    if (!(reader->receiver = receiver_create(setup, &window->tuning, fault)) ||
        !(reader->transmission = transmission_create(medium, key, fault)) ||
        !(reader->sent = allocate(limbs_for(reader->room) + 2, sizeof(limb), fault)) ||
        !(reader->counts = allocate(reader->room, sizeof(double), fault)) ||
        !(reader->plain.weights = allocate(window->graph.n, sizeof(symbol_weights), fault)) ||
        !(reader->plain.sums = allocate(window->graph.nodes, sizeof(double), fault))) {
        burst_reader_destroy(reader);
        return NULL;
    }
    for (size_t slot = 0; slot < window->graph.n; slot++)
        reader->plain.weights[slot][0] = reader->plain.weights[slot][1] = 1;
    word_graph_weigh(&window->graph, reader->plain.weights, reader->plain.sums);
    return reader;
}

void burst_reader_destroy(struct burst_reader *reader)
{
    if (!reader)
        return;
    receiver_destroy(reader->receiver);
    transmission_destroy(reader->transmission);
    tilted_words_release(&reader->plain);
    free(reader->sent);
    free(reader->counts);
    free(reader);
}

static void score_block(struct burst_reader *reader, const limb *detected)
{
    const struct code *code = reader->window->setup->code;
    limb words[2 * WORD_ROOM], messages[2 * WORD_ROOM];
    bool is_wrong = false;
    for (size_t at = 0, first = reader->decided; at < code->word_limbs; at++, first += LIMB_BITS) {
        words[at] = symbols_from(reader->sent, first) &
                    low_bits(smaller(code->n - at * LIMB_BITS, LIMB_BITS));
        const limb wrong = words[at] ^ (words[code->word_limbs + at] = detected[at]);
        if (!wrong)
            continue;
        is_wrong = true;
        reader->first_wrong = smaller(reader->first_wrong, first + __builtin_ctzll(wrong));
        reader->last_wrong = first + LIMB_BITS - 1 - __builtin_clzll(wrong);
    }
    reader->decided += code->n;
    if (!is_wrong)
        return;
    code_decode(code, words, 2, messages, NULL);
    reader->burst.bit_errors +=
        count_differences(messages, messages + code->message_limbs, code->message_limbs);
    reader->burst.block_errors++;
}

static bool has_recovered(const struct burst_reader *reader)
{
    return reader->first_wrong < SIZE_MAX &&
           reader->decided > reader->last_wrong + reader->quiet_slots;
}

static void push(struct burst_reader *reader, const double *counts, size_t slots)
{
    const size_t blocks = reader->receiver->methods->push(
        reader->receiver, counts, slots, (struct decisions){.words = reader->words});
    for (size_t block = 0; block < blocks && !has_recovered(reader); block++)
        score_block(reader, reader->words + block * reader->window->setup->code->word_limbs);
    reader->pushed += slots;
}

/* The earlier symbols are sent again, for their tails. Those no longer depend on the arrivals that
 * were already counted, which matters nothing so long after the tilt. */
static void go_on(struct burst_reader *reader, struct draws *draws)
{
    const struct word_graph *graph = &reader->window->graph;
    const size_t delay = reader->window->setup->physics.delay,
                 slots = divide_up(ONWARD_SLOTS, graph->n) * graph->n,
                 end = limbs_for(reader->pushed + slots + delay) * LIMB_BITS;
    for (; reader->drawn < end; reader->drawn += graph->n) {
        limb word[WORD_ROOM];
        word_graph_draw(graph, reader->plain.weights, reader->plain.sums, draws, word);
        for (size_t slot = 0; slot < graph->n; slot++)
            if (bit_at(word, slot))
                set_bit(reader->sent + 1, reader->drawn + slot);
    }
    transmission_send(reader->transmission, reader->sent + 1 + reader->transmitted / LIMB_BITS,
                      end - reader->transmitted, reader->counts + reader->transmitted);
    reader->transmitted = end;
    push(reader, reader->counts + reader->pushed + delay, slots);
}

/* The symbols before the counted ones are taken as rightly decided. They outlast the memory, so
 * nothing of the sample before is left in the receiver. */
static void start(struct burst_reader *reader, const struct tilted_block *block)
{
    const struct block_window *window = reader->window;
    const size_t n = window->graph.n;
    /* A whitener needs some counts before it can do its best. */
    const size_t known = window->tuning.estimate.shorter_pulses ? divide_up(NOISE_ORDER, n) * n : 0;
    mpn_zero(reader->sent, (mp_size_t)limbs_for(reader->drawn) + 2);
    mpn_copyi(reader->sent, block->sent, (mp_size_t)sent_limbs(window));
    reader->drawn = window->blocks * n;
    reader->transmitted = 0;
    reader->pushed = reader->decided = window->first_counted + known;
    reader->first_wrong = SIZE_MAX;
    reader->burst = (struct burst){0};
    for (size_t symbol = 0; symbol < reader->pushed; symbol++)
        reader->receiver->methods->precede(
            reader->receiver, was_sent(block, symbol),
            symbol < window->first_counted ? NAN : block->counts[symbol - window->first_counted]);
    push(reader, block->counts + known, window->counted_slots - known);
}

struct burst burst_read(struct burst_reader *reader, const struct tilted_block *block,
                        unsigned slot, struct draws *draws)
{
    const size_t own = reader->window->own_block * reader->window->graph.n + slot;
    start(reader, block);
    while (reader->first_wrong == own && !has_recovered(reader) &&
           !(reader->burst.is_unended = reader->pushed > own + LONGEST_BURST))
        go_on(reader, draws);
    reader->receiver->methods->flush(reader->receiver, (struct decisions){.words = reader->words});
    return reader->first_wrong == own ? reader->burst : (struct burst){0};
}

size_t burst_reader_bytes(const struct physics *physics)
{
    return sizeof(struct burst_reader) + transmission_bytes(physics) +
           9 * symbol_room(physics->taps, physics->taps);
}
