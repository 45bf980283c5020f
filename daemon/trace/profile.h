/* What one recording taught about a rig, as a small JSON text. docs/trace-detection.md gives the
 * format. */
#pragma once

#include "daemon/trace/noise.h"

enum { PROFILE_VERSION = 2, PROFILE_TEXT_BYTES = 4096, PROFILE_MOST_BYTES = 64 << 10 };

struct rig_profile {
    double slot_s;
    double pulse_height;  /* in the sensor's units; negative if a one lowers the signal */
    struct known_rig rig; /* in units of that height, with levels from where the signal rests */
    int version; /* It is written as it was read, since stored results name it by that text. */
};

/* From a rig whose cells are in units of `scale`. */
struct rig_profile profile_make(const struct known_rig *rig, double scale, double slot_s);

/* The profile's rig for cells in units of `scale`. */
struct known_rig profile_rig(const struct rig_profile *profile, double scale);

void profile_write(const struct rig_profile *profile, char text[PROFILE_TEXT_BYTES]);

/* `name` is for messages. */
bool profile_read(struct rig_profile *profile, const char *name, const uint8_t *bytes, size_t size,
                  struct fault *fault);

/* Fails unless a slot of this length is the profile's, as far as clocks differ. */
bool profile_check_slot(const struct rig_profile *profile, double slot_s, struct fault *fault);
