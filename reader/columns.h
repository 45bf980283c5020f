/* Chooses the columns of times and values, from the options, the header and the first row. */
#pragma once

#include "reader/beginning.h"

/* Completes the beginning's dialect. */
bool choose_columns(struct beginning *own, struct fault *fault);
