#include "daemon/turbo/header.h"

#include "common/memory.h"
#include "daemon/receiver/symbol_odds.h"

#include <math.h>

enum { HEADER_BITS = 10, POSITIONS = 4, PULSES = HEADER_SYMBOLS / POSITIONS };

/* Two bits for each pulse. A search chose them for the least chance of confusing two headers, where
 * a pulse is easily taken for its neighbour. Any two headers differ in five pulses or more. */
static const uint32_t GENERATORS[HEADER_BITS] = {0x652C8B, 0x1F80DD, 0x747A9F, 0xDAC9FD, 0xF3B1EE,
                                                 0x459C31, 0x2B8915, 0x51DB50, 0xB06E35, 0x44E892};

/* Of ones in what else may follow a sync word: uncoded bits, and lighter codes. */
static const float DENSITIES[] = {0.5F, 0.25F, 0.1F};

static uint32_t positions_of(unsigned number)
{
    uint32_t positions = 0;
    for (; number; number &= number - 1)
        positions ^= GENERATORS[HEADER_BITS - 1 - __builtin_ctz(number)];
    return positions;
}

static uint64_t pulses_at(uint32_t positions, int pulses)
{
    uint64_t symbols = 0;
    while (pulses-- > 0)
        symbols = symbols << POSITIONS | 8U >> (positions >> 2 * pulses & 3);
    return symbols;
}

uint64_t header_symbols(struct turbo_header header)
{
    return pulses_at(positions_of((unsigned)header.strength << 8 | header.length), PULSES);
}

/* Of the last `count` of these symbols. */
static unsigned path_cost(const struct slot_costs *costs, uint64_t symbols, unsigned count)
{
    unsigned cost = 0;
    for (unsigned slot = 0; slot < count; slot++)
        cost += costs[slot].of[(symbols >> (count - 1 - slot)) % USUAL_PATTERNS];
    return cost;
}

/* The likelihood of the slots from each state on, for random symbols, is weights * exp(nats). */
struct onward {
    struct state_weights weights;
    float nats;
};

static void extend_backwards(struct onward *onward, const struct slot_costs *costs, size_t slots,
                             float density)
{
    while (slots-- > 0)
        onward->nats += logf(step_backwards(&onward->weights, &costs[slots], density));
}

static float nats_from(const struct onward *onward, uint64_t symbols)
{
    return onward->nats + logf(onward->weights.of[symbols % USUAL_STATES]);
}

static void enter(struct header_match best[MOST_HEADER_MATCHES], struct header_match match)
{
    for (int place = MOST_HEADER_MATCHES; place-- > 0 && match.nats > best[place].nats;) {
        if (place + 1 < MOST_HEADER_MATCHES)
            best[place + 1] = best[place];
        best[place] = match;
    }
}

/* A pulse's slots depend on its position, and on those of the two pulses before it. */
enum { CONTEXTS = POSITIONS * POSITIONS * POSITIONS };

static void cost_pulses(const struct slot_costs *costs, uint64_t lead, const struct onward *after,
                        float nats[PULSES][CONTEXTS])
{
    for (int pulse = 0; pulse < PULSES; pulse++, costs += POSITIONS) {
        const int own = pulse < 2 ? pulse + 1 : 3;
        for (uint32_t context = 0; context >> 2 * own == 0; context++) {
            const uint64_t symbols = lead << POSITIONS * own | pulses_at(context, own);
            nats[pulse][context] = (pulse == PULSES - 1 ? nats_from(after, symbols) : 0) -
                                   (float)path_cost(costs, symbols, POSITIONS) / COSTS_A_NAT;
        }
    }
}

void match_headers(const struct slot_costs *costs, uint64_t lead, unsigned lead_symbols,
                   unsigned least_length, struct header_match best[MOST_HEADER_MATCHES])
{
    const struct slot_costs *own = costs + lead_symbols;
    struct onward after = {even_weights(), 0};
    extend_backwards(&after, own + HEADER_SYMBOLS, HEADER_LOOKAHEAD, 1.0F / POSITIONS);
    float random = -INFINITY, all_random = -INFINITY, nats[PULSES][CONTEXTS];
    for (size_t index = 0; index < COUNT_OF(DENSITIES); index++) {
        struct onward onward = after;
        extend_backwards(&onward, own, HEADER_SYMBOLS, DENSITIES[index]);
        random = fmaxf(random, nats_from(&onward, lead));
        extend_backwards(&onward, costs, lead_symbols, DENSITIES[index]);
        all_random = fmaxf(all_random, nats_from(&onward, 0));
    }
    const float lead_nats = -(float)path_cost(costs, lead, lead_symbols) / COSTS_A_NAT;
    cost_pulses(own, lead, &after, nats);
    for (int place = 0; place < MOST_HEADER_MATCHES; place++)
        best[place] = (struct header_match){.nats = -INFINITY};
    for (unsigned number = 0; number < STRENGTH_COUNT << 8; number++) {
        const struct turbo_header header = {number >> 8, (uint8_t)number};
        const uint32_t positions = positions_of(number);
        float sum = -HEADER_BITS * (float)M_LN2;
        for (int pulse = 0; pulse < PULSES; pulse++)
            sum += nats[pulse][(positions >> 2 * (PULSES - 1 - pulse)) % CONTEXTS];
        if (header.length >= least_length)
            enter(best, (struct header_match){header, sum - random, sum + lead_nats - all_random});
    }
}
