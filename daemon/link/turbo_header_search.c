#include "daemon/link/turbo_header_search.h"

#include "common/packed_bits.h"
#include "daemon/link/turbo_frame.h"

/* Random symbols reach x nats less than once in exp(x) tries. At its limit a frame has about 9 for
 * its header, and 35 in total. */
#define WORTHWHILE_NATS (-4)
#define WORTHWHILE_TOTAL_NATS 12
#define CREDIBLE_NATS 6
#define CREDIBLE_TOTAL_NATS 22
#define PLAIN_NATS 15 /* ends the search; so does twice as far below 0, after a plain sync word */
#define RIVAL_NATS 7  /* behind the best guess */

enum { HEADER_SLOTS = BODY_START + HEADER_LOOKAHEAD };

static void enter(struct header_search *search, struct header_guess guess)
{
    int place = 0;
    while (place < search->count &&
           !headers_are_equal(search->guesses[place].match.header, guess.match.header))
        place++;
    if (place == search->count && place < MOST_HEADER_MATCHES)
        search->guesses[search->count++] = guess;
    else if (place -= place == MOST_HEADER_MATCHES,
             guess.match.total_nats <= search->guesses[place].match.total_nats)
        return;
    for (; place > 0 && search->guesses[place - 1].match.total_nats < guess.match.total_nats;
         place--)
        search->guesses[place] = search->guesses[place - 1];
    search->guesses[place] = guess;
    while (search->guesses[search->count - 1].match.total_nats <
           search->guesses[0].match.total_nats - RIVAL_NATS)
        search->count--;
}

enum finder_result header_search_step(struct header_search *search, struct frame_finder *finder,
                                      struct fault *fault)
{
    float ones[HEADER_SLOTS];
    uint64_t sync = 0;
    for (size_t slot = 0; slot < HEADER_SLOTS; slot++) {
        ones[slot] = slot < SYNC_SYMBOLS ? (float)packed_get(SYNC_WORD, slot) : 0.25F;
        sync = slot < SYNC_SYMBOLS ? sync << 1 | packed_get(SYNC_WORD, slot) : sync;
    }
    const struct weighing weighing = {
        .slots = HEADER_SLOTS, .is_header = true, .attempt = search->attempt, .ones = ones};
    const enum finder_result result = finder->methods->weigh(finder, &weighing, fault);
    if (result != FINDER_DONE)
        return result;
    struct slot_costs costs[HEADER_SLOTS];
    struct header_match matches[MOST_HEADER_MATCHES];
    write_costs(&finder->evidence, HEADER_SLOTS, costs);
    match_headers(costs, sync, SYNC_SYMBOLS, (unsigned)frame_length_for(0, false), matches);
    for (int index = 0; index < MOST_HEADER_MATCHES; index++) {
        matches[index].total_nats -= finder->fitted_nats;
        if (matches[index].nats > WORTHWHILE_NATS &&
            matches[index].total_nats > WORTHWHILE_TOTAL_NATS)
            enter(search, (struct header_guess){matches[index], search->attempt, finder->start_s});
    }
    search->attempt++;
    const bool is_plain = matches[0].nats > PLAIN_NATS && header_is_credible(search);
    const bool is_plainly_none = matches[0].nats < -2 * PLAIN_NATS &&
                                 finder->sync_fit == SYNC_PLAIN &&
                                 matches[0].total_nats > matches[0].nats &&
                                 (finder->fitted_nats == 0 || search->attempt > 1);
    return is_plain || is_plainly_none ? FINDER_DONE : FINDER_WORKING;
}

bool header_is_credible(const struct header_search *search)
{
    return search->count > 0 && search->guesses[0].match.nats > CREDIBLE_NATS &&
           search->guesses[0].match.total_nats > CREDIBLE_TOTAL_NATS;
}
