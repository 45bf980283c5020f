#include "client/cli/invocation.h"

#include "client/cli/input/attached_text.h"
#include "common/words.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static enum flag_id find_flag(const char *name)
{
    enum flag_id id = 0;
    while (id < FLAG_COUNT && !same_name(name, flag_table[id].name))
        id++;
    return id;
}

static bool fail_unknown_flag(struct invocation *invocation, const char *typed, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (enum flag_id id = 0; id < FLAG_COUNT; id++)
        suggestion_offer(&suggestion, flag_table[id].name);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        suggestion_offer(&suggestion, parameter_table[id].name);
    spell_with_dashes(suggestion.hint);
    return fail(&invocation->fault, FAULT_INVALID, "unknown option '%.60s'%s", typed,
                suggestion.hint);
}

/* Takes "--name", "--name=value", "--name value", "-k16" or "-k 16", and moves `next` past it. */
static bool read_flag_argument(struct invocation *invocation, char ***next)
{
    static const char *const short_names[] = {"iorder", "kk", "nn", "ooutput", "hhelp", NULL};
    const char *typed = *(*next)++, *value = NULL;
    char name[64] = "";
    if (typed[1] == '-') {
        snprintf(name, sizeof name, "%.*s", (int)strcspn(typed + 2, "="), typed + 2);
        value = strchr(typed, '=') ? strchr(typed, '=') + 1 : NULL;
    }
    for (const char *const *known = short_names; *known; known++) {
        if (typed[1] == **known) {
            snprintf(name, sizeof name, "%s", *known + 1);
            value = typed[2] ? typed + 2 + (typed[2] == '=') : NULL;
        }
    }
    enum flag_id flag = find_flag(name);
    enum parameter_id parameter = parameter_find(name);
    if (flag == FLAG_COUNT && parameter == PARAMETER_COUNT)
        return fail_unknown_flag(invocation, typed, name);
    bool is_flag = flag < FLAG_COUNT;
    if (!(is_flag ? flag_table[flag].placeholder : parameter_table[parameter].placeholder)) {
        if (value && is_flag)
            return fail(&invocation->fault, FAULT_INVALID, "--%s takes no value", name);
        value = value ? value : is_flag ? "" : "true";
    } else if (!value && is_flag && flag_table[flag].may_stand_alone) {
        value = "";
    } else if (!value && !(**next && (value = *(*next)++))) {
        return fail(&invocation->fault, FAULT_INVALID, "%.60s needs a value", typed);
    }
    if (flag == F_PANEL && invocation->flags[flag])
        return fail(&invocation->fault, FAULT_INVALID, "give --panel once, as in --panel a,b");
    *(is_flag ? &invocation->flags[flag] : &invocation->parameters[parameter]) = value;
    return true;
}

static bool find_command(struct invocation *invocation, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(command->name, name) == 0) {
            invocation->command = command;
            return true;
        }
        suggestion_offer(&suggestion, command->name);
    }
    return fail(&invocation->fault, FAULT_INVALID, "unknown command '%.60s'%s; see rlim --help",
                name, suggestion.hint);
}

static bool fail_misplaced(struct invocation *invocation, const char *name)
{
    char dashed[64];
    snprintf(dashed, sizeof dashed, "%s", name);
    spell_with_dashes(dashed);
    return fail(&invocation->fault, FAULT_INVALID,
                "--%s does not apply to this command; see rlim %s --help", dashed,
                invocation->command->name);
}

static bool read_files(struct invocation *invocation)
{

    for (enum flag_id id = 0;
         invocation->command->most_operands == 0 && !has_flag(invocation->command->flags, F_PORT) &&
         !invocation->parameters[P_RESPONSE] && id < FLAG_COUNT;
         id++)
        if (invocation->flags[id] && has_flag(FLAGS(SAMPLES_FLAGS), id))
            return fail(&invocation->fault, FAULT_INVALID, "--%s goes with --response",
                        flag_table[id].name);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (invocation->parameters[id] && parameter_table[id].kind == KIND_FILE &&
            !(invocation->files[id].bytes = read_attached_text(
                  invocation, id, invocation->parameters[id], &invocation->files[id].size)))
            return false;
    return true;
}

static bool check_against_command(struct invocation *invocation)
{
    const struct command *command = invocation->command;
    for (enum flag_id id = 0; id < FLAG_COUNT; id++)
        if (invocation->flags[id] && !has_flag(command->flags, id) &&
            !has_flag(FLAGS(DAEMON_FLAGS), id))
            return fail_misplaced(invocation, flag_table[id].name);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (invocation->parameters[id] && !list_has(command->parameters, id))
            return fail_misplaced(invocation, parameter_table[id].name);
    if (invocation->operand_count > command->most_operands)
        return fail(&invocation->fault, FAULT_INVALID,
                    "unexpected argument '%.60s'; see rlim %s --help",
                    invocation->operands[command->most_operands], command->name);
    if (invocation->operand_count < command->least_operands)
        return fail(&invocation->fault, FAULT_INVALID, "rlim %s needs %s", command->name,
                    command->operands);
    return refuse_together(invocation, F_JSON, F_CSV) &&
           refuse_together(invocation, F_PILOT, F_PILOT_FILE) &&
           refuse_together(invocation, F_SERVER, F_PRIVATE) && read_files(invocation) &&
           (invocation->params = choose_params(invocation, PARAMETERS(EVERY_PARAMETER)));
}

bool read_arguments(struct invocation *invocation, char **arguments)
{
    bool only_operands = false;
    invocation->operands = arguments;
    for (char **next = arguments; *next;) {
        if (!only_operands && strcmp(*next, "--") == 0) {
            only_operands = true;
            next++;
        } else if (!only_operands && (*next)[0] == '-' && (*next)[1]) {
            if (!read_flag_argument(invocation, &next))
                return false;
        } else if (invocation->command) {
            invocation->operands[invocation->operand_count++] = *next++;
        } else if (strcmp(*next, "help") == 0) {
            invocation->flags[F_HELP] = *next++;
        } else if (!find_command(invocation, *next++)) {
            return false;
        }
    }
    return !invocation->command || invocation->flags[F_HELP] || check_against_command(invocation);
}

bool refuse_together(struct invocation *invocation, enum flag_id one, enum flag_id other)
{
    return !invocation->flags[one] || !invocation->flags[other] ||
           fail(&invocation->fault, FAULT_INVALID, "--%s and --%s cannot be used together",
                flag_table[one].name, flag_table[other].name);
}

bool has_flag(flag_list list, enum flag_id id)
{
    while (list && *list != id && *list != FLAG_COUNT)
        list++;
    return list && *list == id;
}

bool any_typed(const struct invocation *invocation, parameter_list list)
{
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (invocation->parameters[id] && list_has(list, id))
            return true;
    return false;
}

static rlim_status set_parameter(struct invocation *invocation, enum parameter_id id,
                                 rlim_params *params)
{
    const char *name = parameter_table[id].name, *typed = invocation->parameters[id];
    if (parameter_table[id].kind != KIND_FILE)
        return rlim_params_set(params, name, typed);
    const char *label = strrchr(typed, '/') ? strrchr(typed, '/') + 1 : typed;
    return rlim_params_attach(params, name, invocation->files[id].bytes, invocation->files[id].size,
                              label);
}

rlim_params *choose_params(struct invocation *invocation, parameter_list chosen)
{
    rlim_params *params = rlim_params_new();
    rlim_status status = params ? RLIM_OK : RLIM_NO_MEMORY;

    for (enum parameter_id id = 0; id < PARAMETER_COUNT && status == RLIM_OK; id++)
        if (invocation->parameters[id] && list_has(chosen, id))
            status = set_parameter(invocation, id, params);
    if (status == RLIM_OK)
        return params;
    fault_set(&invocation->fault, (enum fault_code)status, "%s", rlim_params_error(params));
    rlim_params_free(params);
    return NULL;
}
