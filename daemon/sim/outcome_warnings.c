#include "daemon/sim/outcome_warnings.h"

#include "daemon/receiver/suspects.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/plan.h"

#define FEWEST_ERRORS 10
#define MOST_UNENDED_SHARE 0.1
#define USELESS_FRAME_LOSS 0.9
/* The sequence search keeps no path that is over 127 nats behind, and e^-127 is 7e-56. */
#define PRUNED_BER 1e-53

enum estimate_doubt estimate_doubt_of(const struct experiment_spec *spec,
                                      const struct outcome *outcome)
{
    const struct tally total = outcome_total(outcome);
    const bool is_sequence = spec->receiver.kind->rule == DECIDES_BY_SEQUENCE;
    if (!spec->kind->is_weighted || outcome->check == CHECK_UNTILTED)
        return DOUBT_NONE;
    if (is_sequence && spec->receiver.metric == METRIC_APPROXIMATE)
        return DOUBT_APPROXIMATE_METRIC;
    if (outcome->check == CHECK_FAILED)
        return DOUBT_FAILED_CHECK;
    if (total.unended_errors > MOST_UNENDED_SHARE * total.weighted_errors)
        return DOUBT_UNENDED_BURSTS;
    /* Without any error there is no estimate, and the threshold's bound is a proven one. */
    if (total.block_errors == 0 && spec->code.scheme != SCHEME_CODEBOOK &&
        (!is_sequence || is_too_rare(spec, outcome)))
        return DOUBT_NONE;
    return effective_errors(spec, outcome) < FEWEST_ERRORS ? DOUBT_FEW_ERRORS : DOUBT_NONE;
}

void warn_about_outcome(const struct experiment_spec *spec, const struct outcome *outcome,
                        struct warnings *warnings)
{
    static const char *const reasons[] = {
        [DOUBT_APPROXIMATE_METRIC] = "with the approximate metric, importance sampling can miss "
                                     "most errors; use the exact metric, or counting",
        [DOUBT_FAILED_CHECK] = "importance sampling disagreed with a short count on this channel; "
                               "use counting",
        [DOUBT_UNENDED_BURSTS] = "after some errors the receiver did not recover, so the BER is "
                                 "higher; raise beam, or use counting",
        [DOUBT_FEW_ERRORS] = "few samples had errors that weigh; raise test_bits, or use counting",
    };
    const enum estimate_doubt doubt = estimate_doubt_of(spec, outcome);
    if (doubt)
        warnings_add(warnings, "this estimate is doubtful: %s%s", reasons[doubt],
                     doubt == DOUBT_FEW_ERRORS && spec->code.scheme == SCHEME_CODEBOOK
                         ? ". A codebook may correct the one wrong count that a sample aims at"
                         : "");
    if (outcome->suspects & SUSPECT_LATE_START)
        warnings_add(
            warnings,
            "the pulse rises too slowly for a search over so many choices a slot, so that leaves "
            "out its start, and the best possible BER may be lower; raise beam or interval");
    const double ber = experiment_error_rate(spec, outcome).ber;
    if (spec->receiver.kind->rule == DECIDES_BY_SEQUENCE && ber > 0 && ber < PRUNED_BER)
        warnings_add(warnings, "a BER this low may come from the guesses that the sequence "
                               "receiver drops, and the best possible BER may be far lower");
    if (!spec->kind->sends_frames && ber > USELESS_BER)
        name_suspects(outcome->suspects, "the BER is hardly better than guessing", warnings);
    else if (ber > USELESS_FRAME_LOSS && outcome->suspects)
        name_suspects(outcome->suspects, "nearly every frame is lost", warnings);
}
