/* Bytes as a configuration, a sweep file and a profile. */
#include "config/settings.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/sim/plan.h"
#include "daemon/study/sweep_file.h"
#include "daemon/trace/profile.h"

#include <stdlib.h>
#include <string.h>

/* What a sweep gives must come back from the job store unchanged. */
static void check_point(const char *text)
{
    struct parameters parameters;
    struct experiment_spec spec;
    struct fault fault;
    char again[PARAMETERS_TEXT_BYTES];
    if (!parameters_from_text(&parameters, text, NULL, &fault) ||
        !experiment_resolve(&parameters, &widest_limits, NULL, &spec, &fault))
        abort();
    parameters_to_text(&parameters, again);
    if (strcmp(text, again) != 0 || planned_blocks(&spec, 0) == 0)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct settings settings;
    struct sweep sweep = {0};
    struct fault fault = {0};
    settings_init(&settings);
    if (!settings_read_text(&settings, "file", bytes, size, code_resolve_afresh, &fault) &&
        strncmp(fault.message, "file", 4) != 0)
        abort();
    if (sweep_file_read(&sweep, (struct sweep_source){"file", bytes, size, NULL}, &widest_limits,
                        100, &fault))
        for (size_t point = 0; point < sweep.points.count; point++)
            check_point(sweep.points.texts[point]);
    else if (strncmp(fault.message, "file", 4) != 0)
        abort();
    sweep_release(&sweep);
    struct rig_profile profile;
    if (profile_read(&profile, "file", bytes, size, &fault))
        profile_write(&profile, (char[PROFILE_TEXT_BYTES]){0});
    else if (strncmp(fault.message, "file", 4) != 0)
        abort();
    return 0;
}
