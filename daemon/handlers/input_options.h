/* The options of a request that say how text is to be read. */
#pragma once

#include "daemon/rpc/call.h"
#include "reader/options.h"

/* `parameters` may be NULL. The options point into them. `is_port` may be NULL where the text is no
 * stream's. */
bool read_input_options(const Rlim__Parameters *parameters, struct input_options *options,
                        bool *is_port, struct fault *fault);

/* A large file is read where it cannot hold up short requests. */
static inline enum pool_id pool_for_reading(size_t bytes)
{
    return bytes > 256 << 10 ? POOL_PLANNING : POOL_SHORT;
}
