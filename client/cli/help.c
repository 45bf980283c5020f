#include "client/cli/invocation.h"

#include "common/words.h"

#include <stdio.h>
#include <string.h>

static void print_option(const char *name, const char *placeholder, const char *help)
{
    char option[64];
    const char *lead = strcmp(name, "order") == 0 ? "-i, --" : strlen(name) == 1 ? "-" : "--";
    snprintf(option, sizeof option, "%s%s %s", lead, name, placeholder ? placeholder : "");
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

static void print_flags(const char *heading, flag_list flags)
{
    if (flags)
        printf("\n%s:\n", heading);
    for (enum flag_id id = 0; id < FLAG_COUNT; id++) {
        if (has_flag(flags, id)) {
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
    for (enum parameter_group group = 0; group < GROUP_COUNT; group++) {
        bool has_heading = false;
        for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
            if (parameter_table[id].group != group || !list_has(command->parameters, id))
                continue;
            if (!has_heading)
                printf("\nThe %s:\n", group_names[group]);
            has_heading = true;
            print_parameter(command, id);
        }
    }
    print_flags("Input and output", command->flags);
    print_flags("The daemon", FLAGS(DAEMON_FLAGS, F_HELP));
}
