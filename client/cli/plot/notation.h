/* Parameters and numbers as a paper prints them. */
#pragma once

#include <stddef.h>

enum { CAPTION_BYTES = 512 };

/* Such as "interval tₛ₀ (ms)", for an axis whose numbers are divided by 10^exponent. */
void axis_caption(const char *name, int exponent, char caption[CAPTION_BYTES]);

/* A series' name, with each "degradation=10000" in it as "κ = 10⁴ s⁻¹". */
void series_caption(const char *series, char caption[CAPTION_BYTES]);
