/* Outcomes of a call, and the macros that pass them on. */
#ifndef RBLO_STATUS_H
#define RBLO_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define RBLO_BEGIN_C extern "C" {
#define RBLO_END_C }
#else
/* Starts declarations that have C linkage, also when they are compiled as C++. */
#define RBLO_BEGIN_C
/* Ends the declarations that RBLO_BEGIN_C started. */
#define RBLO_END_C
#endif

/* Exports a symbol from a shared library. */
#define RBLO_API __attribute__((visibility("default")))
/* Has the compiler check a printf format, which is argument `string`, against the arguments from `first`
 * on. */
#define RBLO_PRINTF(string, first) __attribute__((format(printf, string, first)))

/* The outcome of a call that can fail. The values are also the exit statuses of the rblo program. */
typedef enum rblo_status {
    RBLO_OK = 0,
    RBLO_SYSTEM_ERROR = 1,    /* out of memory, a full disk */
    RBLO_BAD_INPUT = 2,       /* a setting, a file or a plugin that cannot be used */
    RBLO_NUMERICAL_ERROR = 3, /* an overflow, a singular matrix, a point off its manifold */
} rblo_status;

/* Evaluates `call`, and returns its status from the calling function unless that is RBLO_OK. */
#define RBLO_TRY(call)                                                                                       \
    do {                                                                                                     \
        const rblo_status rblo_tried = (call);                                                               \
        if (rblo_tried != RBLO_OK)                                                                           \
            return rblo_tried;                                                                               \
    } while (0)

#endif
