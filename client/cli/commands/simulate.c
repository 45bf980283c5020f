#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"
#include "client/cli/results/result.h"

#include <string.h>
#include <unistd.h>

static void print_rate(const json_t *result, const char *what, const char *errors,
                       const char *total)
{
    printf("%-14s %.3e  (%.0f of %.0f)\n", what,
           json_number(result, errors) / json_number(result, total), json_number(result, errors),
           json_number(result, total));
}

static void print_list(const json_t *result, const char *what, const char *key)
{
    if (json_array_size(json_object_get(result, key)) == 0)
        return;
    printf("%-14s ", what);
    json_print_bare(stdout, json_object_get(result, key));
    putchar('\n');
}

static void warn_of_lone_training(const json_t *result)
{
    if (json_array_size(json_object_get(result, "repetition_bits")) == 1 &&
        json_number(result, "train_bits") > 0 && isatty(STDERR_FILENO))
        tell("note: with one repetition the interval holds for this one training only");
}

static const char *receiver_of(const json_t *result)
{
    const bool has_no_threshold = strcmp(json_text(result, "scheme"), "ppm") == 0 ||
                                  strcmp(json_text(result, "keying"), "shift") == 0;
    return has_no_threshold && strcmp(json_text(result, "receiver"), "threshold") == 0
               ? "the largest count"
               : json_text(result, "receiver");
}

static void print_noise(const json_t *result)
{
    printf("%-14s ", "noise");
    if (*json_text(result, "profile")) {
        puts("the profile's");
        return;
    }
    printf("%s arrivals; ", json_text(result, "channel_model"));
    if (json_number(result, "noise_variance") > 0)
        printf("Gaussian of variance %g on top", json_number(result, "noise_variance"));
    else
        printf("no Gaussian noise");
    if (json_number(result, "background") > 0)
        printf("; Poisson background of %g in %g s", json_number(result, "background"),
               json_number(result, "interval"));
    if (json_number(result, "crosstalk") > 0)
        printf("; crosstalk of %g", json_number(result, "crosstalk"));
    putchar('\n');
}

static void print_code(const json_t *result)
{
    if (*json_text(result, "strength")) {
        printf("%-14s turbo, %s\n", "code", json_text(result, "strength"));
        return;
    }
    printf("%-14s %s", "code",
           json_text(result, *json_text(result, "codebook") ? "codebook" : "scheme"));
    if (json_number(result, "order") > 0)
        printf(", order %.0f", json_number(result, "order"));
    printf(", n = %.0f, k = %.0f%s\n", json_number(result, "n"), json_number(result, "k"),
           json_is_true(json_object_get(result, "non_enhanced")) ? ", non-enhanced" : "");
    print_modulation(result, 14);
}

static void print_summary(const json_t *result)
{
    print_code(result);
    printf("%-14s %.0f molecules%s, interval %.4g s, memory %.0f (scaled); %s; seed ", "channel",
           json_number(result, "scaled_molecules"),
           json_number(result, "levels") > 2 ? " at the top level" : "",
           json_number(result, "scaled_interval"), json_number(result, "scaled_memory"),
           json_text(result, *json_text(result, "profile") ? "profile" : "channel_model"));
    json_print_bare(stdout, json_object_get(result, "seed"));
    putchar('\n');
    print_noise(result);
    if (json_object_get(result, "offset"))
        printf("%-14s %g s\n", "offset", json_number(result, "offset"));
    printf("%-14s %s\n", "receiver", receiver_of(result));
    if (*json_text(result, "response"))
        printf("%-14s %s\n", "response", json_text(result, "response"));
    if (json_number(result, "delay_slots") > 0)
        printf("%-14s %.0f slots\n", "delay", json_number(result, "delay_slots"));
    print_list(result, "thresholds", "thresholds");
    print_list(result, "weights", "adaptive_weights");
    printf("%-14s %s\n", "stopped at", json_text(result, "stop"));
    if (json_number(result, "frames") > 0) {
        printf("%-14s %.0f bytes of payload", "frames", json_number(result, "payload_bytes"));
        if (json_object_get(result, "parity"))
            printf(", %.0f of parity", json_number(result, "parity"));
        putchar('\n');
        printf("%-14s %.3e  (%.0f of %.0f; 95%% interval %.3e to %.3e)\n", "frame loss",
               json_number(result, "frame_loss"), json_number(result, "frames_lost"),
               json_number(result, "frames"), json_number(result, "ber_low"),
               json_number(result, "ber_high"));
        return;
    }
    if (json_number(result, "samples") > 0) {
        printf("%-14s importance sampling, %.0f blocks\n", "method",
               json_number(result, "samples"));
        if (*json_text(result, "self_check"))
            printf("%-14s %s\n", "self-check", json_text(result, "self_check"));
        printf("%-14s %.3e\n", "block errors", json_number(result, "block_error_rate"));
    } else {
        print_rate(result, "symbol errors", "symbol_errors", "symbols");
        print_rate(result, "block errors", "block_errors", "blocks");
        print_rate(result, "bit errors", "bit_errors", "bits");
    }
    const char *doubt = row_is_doubtful(result) ? "; doubtful" : "";
    if (json_number(result, "ber") > 0)
        printf("%-14s %.3e  (95%% interval %.3e to %.3e%s)\n", "BER", json_number(result, "ber"),
               json_number(result, "ber_low"), json_number(result, "ber_high"), doubt);
    else
        printf("%-14s < %.3e  (no errors; the upper end of the 95%% interval%s)\n", "BER",
               json_number(result, "ber_high"), doubt);
}

bool run_simulate(struct invocation *invocation)
{
    json_t *result = ask_with_progress(invocation, rlim_simulate);
    if (!result)
        return false;
    print_as_asked(invocation, result, print_summary);
    warn_of_lone_training(result);
    json_decref(result);
    return true;
}
