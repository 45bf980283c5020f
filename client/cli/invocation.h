/* One run of the command line: what was asked for, and the connection that serves it. */
#pragma once

#include "client/lib/rlim.h"
#include "common/parameters.h"
#include "reader/options.h"

#include <sys/types.h>

/* The flags that are no scientific parameters. */
enum flag_id {
    F_JSON,
    F_CSV,
    F_PROMETHEUS,
    F_BYTES,
    F_COUNTS,
    F_REPORT,
    F_PILOT,
    F_PILOT_FILE,
    F_PILOT_COUNTS,
    F_SCHEDULE,
    F_PULSE,
    F_PORT,
    F_BAUD,
    F_RAW,
    F_VIEW,
    F_RECORD,
    F_OVERWRITE,
    F_VALVE,
    F_SLOTS,
    F_SETTLE,
    F_MESSAGES,
    F_MARGINS,
    F_PLOT,
    F_SAVE_PROFILE,
    F_TARGET_BER,
    F_MINIMISE,
    F_MAX_TABLE_BYTES,
    F_CONSIDER,
    F_CHECK,
    F_DETACH,
    F_SHARD,
    F_KEY,
    F_OUTPUT,
    F_FORMAT,
    F_PANEL,
    F_SIZE,
    F_X_RANGE,
    F_Y_RANGE,
    F_JOB,
    F_PREFIX,
    F_AS,
    F_SHEET,
    F_ROW,
    F_COLUMN,
    F_DELIMITER,
    F_DECIMAL,
    F_BLANK_LINES,
    F_TEXT_LINES,
    F_TIME_COLUMN,
    F_TIME_UNIT,
    F_SERVER,
    F_TOKEN_FILE,
    F_CA_FILE,
    F_TIMEOUT,
    F_PRIVATE,
    F_WORKERS,
    F_INSTRUCTION_SET,
    F_HELP,
    FLAG_COUNT
};

/* NULL is the empty list. */
typedef const enum flag_id *flag_list;

#define FLAGS(...) ((const enum flag_id[]){__VA_ARGS__, FLAG_COUNT})
#define BITS_FLAGS F_SHEET, F_ROW, F_COLUMN
#define TABLE_FLAGS BITS_FLAGS, F_DELIMITER, F_DECIMAL, F_BLANK_LINES, F_TEXT_LINES
#define SAMPLES_FLAGS TABLE_FLAGS, F_TIME_COLUMN, F_TIME_UNIT
#define DAEMON_FLAGS                                                                               \
    F_SERVER, F_TOKEN_FILE, F_CA_FILE, F_TIMEOUT, F_PRIVATE, F_WORKERS, F_INSTRUCTION_SET

bool has_flag(flag_list list, enum flag_id id);

struct flag {
    const char *name;
    const char *placeholder; /* NULL if it takes no value */
    const char *help;
    bool may_stand_alone; /* so its value needs an equals sign */
};

extern const struct flag flag_table[FLAG_COUNT];

struct invocation {
    const struct command *command;
    const char *flags[FLAG_COUNT];           /* NULL if not given; "" if it takes no value */
    const char *parameters[PARAMETER_COUNT]; /* likewise, as typed */
    struct {
        char *bytes;
        size_t size;
    } files[PARAMETER_COUNT]; /* of the parameters that name one */
    char **operands;
    size_t operand_count;
    rlim_params *params;
    rlim_client *client;
    pid_t private_daemon;
    struct fault fault;
};

struct command {
    const char *name, *operands, *summary, *details;
    parameter_list parameters;
    flag_list flags;
    size_t least_operands, most_operands;
    bool (*run)(struct invocation *invocation);
};

/* Ends with a NULL name. */
extern const struct command commands[];

/* Leaves `command` NULL if none is named. Reorders `arguments`, which must outlive it. */
bool read_arguments(struct invocation *invocation, char **arguments);

/* Fails if both flags were given. */
bool refuse_together(struct invocation *invocation, enum flag_id one, enum flag_id other);

/* The parameters that were typed, of those chosen. The caller frees them. */
rlim_params *choose_params(struct invocation *invocation, parameter_list chosen);
bool any_typed(const struct invocation *invocation, parameter_list list);

void print_help(const struct command *command);

/* The first operand, or NULL for standard input. */
static inline const char *input_path(const struct invocation *invocation)
{
    return invocation->operand_count ? invocation->operands[0] : NULL;
}
