#include "daemon/kernels/kernels.h"

#include <string.h>

extern const struct kernels portable_kernels, avx2_kernels, avx512_kernels;

const struct kernels *const all_kernels[] = {
    &portable_kernels,
#ifdef __x86_64__
    &avx2_kernels,
    &avx512_kernels,
#endif
    NULL,
};

const struct kernels *kernels_select(const char *name, struct fault *fault)
{
    const struct kernels *chosen = NULL;
    for (const struct kernels *const *kernels = all_kernels; *kernels; kernels++)
        if ((*kernels)->supported() && (!strcmp(name, "auto") || !strcmp(name, (*kernels)->name)))
            chosen = *kernels;
    if (!chosen)
        fault_set(fault, FAULT_UNSUPPORTED,
                  "instruction_set is '%.40s', but must be auto, portable, or one of avx2 and "
                  "avx512 that this processor has",
                  name);
    return chosen;
}
