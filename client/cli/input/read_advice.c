#include "client/cli/input/read_advice.h"

#include "client/cli/output.h"

#include <ctype.h>
#include <string.h>

/* The command that shows what was read of the latest file, until it has been told. */
static char how_to_see[FAULT_MESSAGE_BYTES];

static void add_text(const char *text, size_t length)
{
    const size_t used = strlen(how_to_see);
    snprintf(how_to_see + used, sizeof how_to_see - used, "%.*s", (int)length, text);
}

/* Quoted for a shell, where that is needed. */
static void add_word(const char *before, const char *word)
{
    bool is_plain = true;
    for (const char *at = word; *at; at++)
        is_plain &= isalnum((unsigned char)*at) || strchr("./_-+:,", *at);
    add_text(before, strlen(before));
    add_text("'", !is_plain);
    for (; *word; word++)
        add_text(*word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    add_text("'", !is_plain);
}

void note_how_to_see(const struct invocation *invocation, const struct source *file,
                     const char *path, enum input_kind kind)
{
    *how_to_see = '\0';
    if (!file || !path || source_is_live(file) || strcmp(path, "-") == 0 || kind == INPUT_RESULTS)
        return;
    add_word(*path == '-' ? "rlim read ./" : "rlim read ", path);
    add_word(" --as ", input_kind_name(kind));
    for (flag_list id = FLAGS(SAMPLES_FLAGS); invocation && *id != FLAG_COUNT; id++) {
        if (invocation->flags[*id]) {
            add_word(" --", flag_table[*id].name);
            add_word(" ", invocation->flags[*id]);
        }
    }
    if (invocation && invocation->parameters[P_SAMPLE_RATE])
        add_word(" --sample-rate ", invocation->parameters[P_SAMPLE_RATE]);
    if (strlen(how_to_see) + 40 > sizeof how_to_see)
        *how_to_see = '\0';
}

void tell_warnings(bool is_warning, const char *sentence)
{
    if (!is_warning)
        return;
    tell("warning: %s", sentence);
    if (*how_to_see)
        tell("to see what was read: %s", how_to_see);
    *how_to_see = '\0';
}
