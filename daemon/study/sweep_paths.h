/* The files that a sweep names, so that its client can send them along. */
#pragma once

#include "daemon/study/sweep_file.h"

/* Fills in each one's parameter, and its path as the label. */
bool sweep_list_paths(struct sweep_source source, struct attachment_list *list,
                      struct fault *fault);
