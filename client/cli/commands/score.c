#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"

#include <math.h>
#include <stdlib.h>

static void print_score(const json_t *score)
{
    printf("%-11s %.0f of %.0f\n", "bit errors", json_number(score, "bit_errors"),
           json_number(score, "bits"));
    printf("%-11s %.3e  (95%% interval %.3e to %.3e)\n", "BER", json_number(score, "ber"),
           json_number(score, "ber_low"), json_number(score, "ber_high"));
}

static void point_out_misfits(const json_t *score)
{
    const double shift = json_number(score, "shift");
    if (json_number(score, "sent_bits") != json_number(score, "received_bits"))
        tell("warning: the lengths differ: %.0f bits were sent and %.0f received; only the first "
             "%.0f are compared",
             json_number(score, "sent_bits"), json_number(score, "received_bits"),
             json_number(score, "bits"));
    if (!isnan(shift))
        tell("warning: a shift explains most errors: from about bit %.0f on, the received bits "
             "come %.0f %s; without shifts %.0f would be wrong",
             json_number(score, "shift_at"), fabs(shift), shift > 0 ? "late" : "early",
             json_number(score, "shifted_bit_errors"));
}

bool run_score(struct invocation *invocation)
{
    struct bit_array sent = {0}, received = {0};
    rlim_reply *reply;
    const bool scored =
        refuse_table_flags_for_bytes(invocation) &&
        read_all_bits(invocation, invocation->operands[0], &sent) &&
        read_all_bits(invocation, invocation->operands[1], &received) &&
        connect_to_daemon(invocation, NULL) &&
        request_went_well(invocation, rlim_score(invocation->client, sent.bits, sent.count,
                                                 received.bits, received.count, &reply));
    free(sent.bits);
    free(received.bits);
    json_t *score = scored ? take_reply(reply, &invocation->fault) : NULL;
    if (!score)
        return false;
    print_as_asked(invocation, score, print_score);
    point_out_misfits(score);
    json_decref(score);
    return true;
}
