/* The header of a LabVIEW measurement file, which declares how the rest is written. */
#pragma once

#include "reader/beginning.h"

/* Sets `is_own` if the line belongs to such a header, and takes what it says. */
bool labview_take_line(struct beginning *own, bool *is_own, struct fault *fault);
