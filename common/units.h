/* Quantities as papers write them, such as 5cm, 200 us or 1e-9 m2/s. */
#pragma once

#include "common/fault.h"

/* A bare number is in micrometres and seconds. */
enum dimension { PURE_NUMBER, OF_LENGTH, OF_TIME, OF_SPEED, OF_DIFFUSIVITY, OF_RATE };

/* Gives the very number that the same quantity gives when it is written bare. */
bool read_quantity(const char *name, const char *text, enum dimension dimension, double *value,
                   struct fault *fault);
