#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"

static void print_rate(const json_t *rate)
{
    const double slot_s = json_number(rate, "scaled_interval"),
                 sent = json_number(rate, "sent_bits_per_slot");
    printf("%-14s %s, k = %.0f, n = %.0f\n", "code", json_text(rate, "scheme"),
           json_number(rate, "k"), json_number(rate, "n"));
    print_modulation(rate, 14);
    printf("%-14s %.4g bits a slot of %.4g s, or %.4g bit/s\n", "sent", sent, slot_s,
           sent / slot_s);
    printf("%-14s %.0f slots, %.0f paths; a quarter as many give %.4g bits a slot\n", "search",
           json_number(rate, "slots"), json_number(rate, "paths"),
           json_number(rate, "narrower_bits_per_slot"));
    if (json_is_true(json_object_get(rate, "may_be_higher")))
        printf("%-14s each count is weighed alone, so the true rate may be higher\n", "note");
    printf("%-14s %.4g  (95%% interval %.4g to %.4g)\n", "bits a slot",
           json_number(rate, "bits_per_slot"), json_number(rate, "bits_per_slot_low"),
           json_number(rate, "bits_per_slot_high"));
    printf("%-14s %.4g  (95%% interval %.4g to %.4g)\n", "bits a second",
           json_number(rate, "bits_per_second"), json_number(rate, "bits_per_second_low"),
           json_number(rate, "bits_per_second_high"));
}

bool run_rate(struct invocation *invocation)
{
    json_t *result = ask_with_progress(invocation, rlim_rate);
    if (!result)
        return false;
    print_as_asked(invocation, result, print_rate);
    json_decref(result);
    return true;
}
