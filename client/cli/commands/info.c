/* rlim info and rlim export. */
#include "client/cli/commands/info.h"

#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/export/firmware.h"
#include "client/cli/output.h"

#include <math.h>
#include <string.h>

static rlim_reply *ask_about_code(struct invocation *invocation)
{
    rlim_params *code = choose_params(invocation, PARAMETERS(ALL_OF(GROUP_CODE)));
    rlim_reply *reply = NULL;
    if (code && connect_to_daemon(invocation, NULL))
        request_went_well(invocation, rlim_info(invocation->client, code, &reply));
    rlim_params_free(code);
    return reply;
}

struct modulation modulation_in(const rlim_reply *reply)
{
    const char *keying = rlim_reply_text(reply, "keying");
    return modulation_make(smaller(rlim_reply_integer(reply, "levels", 0), MAX_LEVELS),
                           smaller(rlim_reply_integer(reply, "kinds", 0), MAX_KINDS),
                           keying && strcmp(keying, "shift") == 0 ? KEYING_SHIFT : KEYING_PARALLEL);
}

bool connect_for_code(struct invocation *invocation, struct code_size *size)
{
    rlim_reply *reply = ask_about_code(invocation);
    if (!reply)
        return false;
    const size_t k = rlim_reply_integer(reply, "k", 0), n = rlim_reply_integer(reply, "n", 0);
    const struct modulation modulation = modulation_in(reply);
    rlim_reply_free(reply);
    if (k == 0 || k > n || n > 1 << 16 || symbols_a_slot(modulation) == 0)
        return fail(&invocation->fault, FAULT_PROTOCOL, "the daemon describes an impossible code");
    const size_t group = group_blocks(modulation, n),
                 slots = group * n / symbols_a_slot(modulation);
    *size = (struct code_size){
        k, n, modulation, group * k, slots * slot_bits(modulation), slots * kinds_of(modulation)};
    return true;
}

void print_modulation(const json_t *code, int width)
{
    if (json_number(code, "levels") > 2)
        printf("%-*s %.0f levels, with Gray labels\n", width, "modulation",
               json_number(code, "levels"));
    else if (json_number(code, "kinds") > 1)
        printf("%-*s %.0f kinds, keying %s\n", width, "modulation", json_number(code, "kinds"),
               json_text(code, "keying"));
}

static void print_size(const char *what, double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    int unit = bytes < 1e4 || bytes >= 1e18 ? 0 : (int)(log10(bytes) / 3);
    printf(unit || bytes >= 1e4 ? "%-22s %.3g %s" : "%-22s %.0f %s", what, bytes / pow(1000, unit),
           units[unit]);
}

static void print_codebook_size(double n, int k)
{
    const double digits = log10(n / 8) + k * log10(2);
    if (digits < 300)
        print_size("the full codebook", ldexp(n / 8, k));
    else /* too large for a double */
        printf("%-22s %.3ge+%.0f bytes", "the full codebook", pow(10, digits - floor(digits)),
               floor(digits));
}

static void print_description(const json_t *info)
{
    double k = json_number(info, "k"), n = json_number(info, "n"),
           order = json_number(info, "order");
    printf("%-22s %s", "scheme", json_text(info, "scheme"));
    if (order > 0)
        printf(", order %.0f, %s", order,
               json_is_true(json_object_get(info, "non_enhanced")) ? "non-enhanced" : "enhanced");
    printf("\n%-22s %.0f\n%-22s %.0f (rate %.4f)\n", "message bits k", k, "symbols n", n, k / n);
    print_modulation(info, 22);
    printf("%-22s %s (%.4f a word)\n", "ones in the codebook", json_text(info, "total_ones"),
           json_number(info, "mean_weight"));
    if (order > 0) {
        print_size("table in rlimd", json_number(info, "table_bytes"));
        printf(" (%.0f significant bits)\n", json_number(info, "table_bits"));
        print_size("the paper's table", json_number(info, "paper_table_bits") / 8);
        printf(" (%.0f bits)\n", json_number(info, "paper_table_bits"));
    }
    print_codebook_size(n, (int)k);
    printf(" (%s bits)\n", json_text(info, "codebook_bits"));
}

bool run_info(struct invocation *invocation)
{
    rlim_reply *reply = ask_about_code(invocation);

    json_t *info = reply ? take_reply(reply, &invocation->fault) : NULL;
    if (!info)
        return false;
    print_as_asked(invocation, info, print_description);
    json_decref(info);
    return true;
}

bool run_export(struct invocation *invocation)
{
    rlim_reply *reply = ask_about_code(invocation);
    json_t *info = reply ? take_reply(reply, &invocation->fault) : NULL;
    if (!info)
        return false;
    struct firmware_code code = {
        .lexicographic = strcmp(json_text(info, "scheme"), "rlim") != 0,
        .order = json_integer_value(json_object_get(info, "order")),
        .k = json_integer_value(json_object_get(info, "k")),
        .n = json_integer_value(json_object_get(info, "n")),
        .non_enhanced = json_is_true(json_object_get(info, "non_enhanced")),
        .prefix = invocation->flags[F_PREFIX],
        .version = rlim_version(),
    };
    bool written = code.order > 0 ? firmware_write(stdout, &code, &invocation->fault)
                                  : fail(&invocation->fault, FAULT_INVALID,
                                         "export takes rlim, rll and isi-mitigating, not %s",
                                         json_text(info, "scheme"));
    json_decref(info);
    return written;
}
