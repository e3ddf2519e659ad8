/* Which build of the vector kernels this process uses. */
#ifndef RBLO_KIT_KERNEL_H
#define RBLO_KIT_KERNEL_H

#include <rblo/status.h>

RBLO_BEGIN_C

/* The instruction sets for which the kernels are built. */
typedef enum rblo_kernel { RBLO_PORTABLE = 0, RBLO_AVX2 = 1, RBLO_AVX512 = 2 } rblo_kernel;

/* The kernel with the widest vectors that the processor can run. */
rblo_kernel rblo_widest_kernel(void);

/* The kernel in use: the one that $RBLO_KERNEL names if the processor can run it, and otherwise the widest.
 * The first call fixes the choice. */
rblo_kernel rblo_chosen_kernel(void);

/* The kernel's name: "portable", "avx2" or "avx512". */
const char *rblo_kernel_name(rblo_kernel kernel);

RBLO_END_C

#endif
