/* What can be told of a sensor without knowing what was sent. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum sensor_trouble { SENSOR_FINE, SENSOR_SILENT, SENSOR_AT_RAIL, SENSOR_FLAT };
enum { RECENT_BINS = 16 };

/* The caller keeps the first two, and zeroes the rest. */
struct sensor_watch {
    double slot_s;  /* 0 if it is not known */
    double heard_s; /* when the latest sample came, by this computer's clock */

    uint64_t samples, gaps;
    double first_s, latest_s, first_value, latest, lowest, highest;

    double step_s, least_step; /* the usual one between samples, and the smallest between values */
    uint64_t same_values;      /* in a row, up to the latest */
    double changed_s, valid_s; /* when the value last changed, and last was no gap */
    unsigned visits[2];        /* long stays at the lowest and at the highest value */
    double railed_s, rail;
    bool was_railed;
    struct recent_bin {
        double low, high;
    } recent[RECENT_BINS]; /* a ring, by time; NaN where there was no sample */
    int64_t latest_bin;
};

void sensor_watch_add(struct sensor_watch *watch, double time_s, double value);

/* Silence is by this computer's clock, and only where the input is live. Writes a sentence. */
enum { TROUBLE_BYTES = 160 };
enum sensor_trouble sensor_trouble(const struct sensor_watch *watch, bool is_live,
                                   char sentence[TROUBLE_BYTES]);

/* The recent past as a row of bars. */
void sensor_sketch(const struct sensor_watch *watch, char text[3 * RECENT_BINS + 1]);
