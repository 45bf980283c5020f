/* The parameters of sending and receiving frames. */
#pragma once

#include "daemon/link/frame.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/request/timing_rules.h"

/* A strength alone is enough. */
bool asks_for_turbo(const struct parameters *parameters);

bool turbo_has_no_use_for(enum parameter_id id);

/* Refuses what does not go with the format that was chosen. */
bool frame_check_choices(const struct parameters *parameters, struct fault *fault);

/* Fills in the default code and parity, or the strength, where none was given. */
void frame_choose_defaults(struct parameters *parameters);

/* Turbo frames are resolved as if uncoded, which is not to be echoed or stored. */
void frame_hide_unused(struct parameters *parameters);

/* Once the code is resolved. */
struct frame_shape frame_shape_of(const struct parameters *parameters);

struct reception_spec {
    struct frame_shape shape;
    bool takes_samples; /* otherwise counts */
    struct timing_spec timing;
    bool knows_channel; /* otherwise it is learned from each frame */
    struct channel_spec channel;
    struct receiver_spec receiver; /* for counts */
};

/* Refuses what no receiver of frames takes. The code must be resolved. */
bool reception_check(const struct parameters *parameters, struct fault *fault);

/* After that, and after any profile has given its slot. */
bool reception_resolve(struct parameters *parameters, const struct science_limits *limits,
                       struct reception_spec *spec, struct fault *fault);
