#include "client/cli/invocation.h"

#include "common/words.h"

#include <stdio.h>
#include <string.h>

static void print_option(const char *name, const char *placeholder, const char *help)
{
    char option[64];
    const char *lead = strcmp(name, "order") == 0 ? "-i, --" : strlen(name) == 1 ? "-" : "--";
    snprintf(option, sizeof option, "%s%s%s%s", lead, name,
             placeholder && *placeholder == '[' ? "" : " ", placeholder ? placeholder : "");
    spell_with_dashes(option);
    printf("  %-25s %s", option, help);
}

static void print_parameter(const struct command *command, enum parameter_id id)
{
    const struct parameter *parameter = &parameter_table[id];
    char value[NUMBER_TEXT_BYTES], choices[200];
    print_option(parameter->name, parameter->placeholder, parameter->help);
    if (id == P_SCHEME &&
        (strcmp(command->name, "send") == 0 || strcmp(command->name, "receive") == 0))
        printf(" (default uncoded, or rlim if its size is given)");
    else if (id != P_RESPONSE_FORM &&
             (parameter->choices || parameter_real(&default_parameters, id) != 0))
        printf(" (default %s)", parameter_format(&default_parameters, id, value));
    if (parameter->choices)
        printf(":\n    %s", list_choices(parameter->choices, choices, sizeof choices));
    putchar('\n');
}

/* A command lists these first, if it takes them. */
#define COMMON_PARAMETERS                                                                          \
    PARAMETERS(P_SCHEME, P_ORDER, P_K, P_MOLECULES, P_INTERVAL, P_SEED, P_PROFILE, P_RECEIVER,     \
               P_THRESHOLD, P_STOP_BLOCK_ERRORS, P_METHOD, P_SLOT, P_SYMBOLS)
#define COMMON_FLAGS                                                                               \
    F_JSON, F_CSV, F_BYTES, F_COUNTS, F_PILOT, F_PILOT_FILE, F_PORT, F_VIEW, F_RECORD, F_VALVE,    \
        F_SLOTS, F_MESSAGES, F_PLOT, F_TARGET_BER, F_DETACH, F_OUTPUT

/* Prints it before the first option under it. */
static void print_heading(const char **heading)
{
    if (*heading)
        printf("\n%s:\n", *heading);
    *heading = NULL;
}

static void print_parameters(const struct command *command, const char **heading,
                             parameter_list among, parameter_list but)
{
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        if (list_has(command->parameters, id) && list_has(among, id) && !list_has(but, id)) {
            print_heading(heading);
            print_parameter(command, id);
        }
    }
}

static void print_flags(const char *heading, flag_list flags, flag_list among, flag_list but)
{
    for (enum flag_id id = 0; id < FLAG_COUNT; id++) {
        if (has_flag(flags, id) && has_flag(among, id) && !has_flag(but, id)) {
            print_heading(&heading);
            print_option(flag_table[id].name, flag_table[id].placeholder, flag_table[id].help);
            putchar('\n');
        }
    }
}

static void print_overview(void)
{
    puts("Usage: rlim COMMAND [OPTION]... [FILE]\n"
         "Coding and simulation for molecular communication.\n\nCommands:");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-9s %s\n", command->name, command->summary);
    puts("\n'rlim COMMAND --help' lists a command's options, and 'rlim --version' the release.\n"
         "Without FILE the input is standard input. If no daemon runs, rlim starts a private one.\n"
         "Exit status: 0, 1 for a failure, 2 for bad usage or input.");
}

void print_help(const struct command *command)
{
    if (!command) {
        print_overview();
        return;
    }
    printf("Usage: rlim %s [OPTION]... %s\n%s.\n\nExamples:\n%s", command->name, command->operands,
           command->summary, command->details);
    const char *heading = "Common options";
    print_parameters(command, &heading, COMMON_PARAMETERS, NULL);
    print_flags(heading, command->flags, FLAGS(COMMON_FLAGS), NULL);
    for (enum parameter_group group = 0; group < GROUP_COUNT; group++) {
        char name[32];
        snprintf(name, sizeof name, "The %s", group_names[group]);
        heading = name;
        print_parameters(command, &heading, PARAMETERS(ALL_OF(group)), COMMON_PARAMETERS);
    }
    print_flags("Other options", command->flags, command->flags,
                FLAGS(COMMON_FLAGS, SAMPLES_FLAGS));
    print_flags("Reading files", command->flags, FLAGS(SAMPLES_FLAGS), NULL);
    flag_list daemon = FLAGS(DAEMON_FLAGS, F_HELP);
    print_flags("The daemon", daemon, daemon, NULL);
}
