/* Finds a text's first row of data, and with it the dialect. The result does not depend on how the
 * text arrives. */
#pragma once

#include "reader/beginning.h"

/* `own` starts zeroed. */
void sniffer_start(struct beginning *own, struct lines *lines);
void sniffer_release(struct beginning *own);

/* Takes the lines above the data, and leaves the first row. READ_END if there is nothing else. */
enum read_result sniff(struct beginning *own, struct dialect *dialect, struct fault *fault);
