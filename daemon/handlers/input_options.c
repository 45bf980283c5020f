#include "daemon/handlers/input_options.h"

#include "common/memory.h"

bool read_input_options(const Rlim__Parameters *parameters, struct input_options *options,
                        bool *is_port, struct fault *fault)
{
    const Rlim__Input *input = parameters ? parameters->input : NULL;
    if (!input)
        return true;
    const char *const flags[][2] = {{"column", input->column},
                                    {"time-column", input->time_column},
                                    {"row", input->row},
                                    {"delimiter", input->delimiter},
                                    {"decimal", input->decimal},
                                    {"blank-lines", input->blank_lines},
                                    {"text-lines", input->text_lines},
                                    {"time-unit", input->time_unit}};
    for (size_t at = 0; at < COUNT_OF(flags); at++)
        if (flags[at][1] && !input_options_set(options, flags[at][0], flags[at][1], fault))
            return false;
    if (!input->source || strcmp(input->source, "file") == 0)
        return true;
    if (!is_port || strcmp(input->source, "port") != 0)
        return fail(fault, FAULT_INVALID,
                    "source is \"%.40s\"; give file, or port for a stream's text", input->source);
    return *is_port = true;
}
