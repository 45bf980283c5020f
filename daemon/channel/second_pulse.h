/* Tells a train of releases from the response to one. */
#pragma once

#include <stddef.h>

/* Where the series rises again after it has fallen, both by a good share of its top and by far more
 * than its noise; or 0. Pulses point upwards from 0. */
size_t find_second_pulse(const double *series, size_t count);
