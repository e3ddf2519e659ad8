/* Building text, and suggesting the name that a user meant. */
#ifndef RBLO_KIT_TEXT_H
#define RBLO_KIT_TEXT_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* Growing text in the host's memory. Start with {.host = host}. After a failed allocation, appending does
 * nothing and `status` tells, so one check at the end is enough. */
typedef struct rblo_buffer {
    const rblo_host *host;
    char *text; /* NUL-terminated; NULL until something is appended */
    size_t length, capacity;
    rblo_status status;
} rblo_buffer;

/* Appends text that is formatted as by printf. */
void rblo_append(rblo_buffer *buffer, const char *format, ...) RBLO_PRINTF(2, 3);
/* Appends `count` bytes as they are. */
void rblo_append_bytes(rblo_buffer *buffer, const void *bytes, size_t count);

/* Appends one CSV field, quoted if need be. Text that a spreadsheet would take for a formula gets a
 * leading apostrophe; a plain number does not. */
void rblo_append_csv(rblo_buffer *buffer, const char *field);

/* Short text by value, for use as an argument: printf("%s", rblo_number_text(x).text). */
typedef struct rblo_phrase {
    char text[160];
} rblo_phrase;

/* The fewest digits that read back as the same double, in a form that YAML 1.1 and JSON also take for a
 * real: 0.5, 2.0, 1.0e-08. */
rblo_phrase rblo_number_text(double number);

/* A shape as "(50, 20)", "(5)" or "()". */
rblo_phrase rblo_shape_text(rblo_shape shape);

/* Finds the valid name nearest to a mistyped one. Start with {.typed = name}, then offer each. */
typedef struct rblo_speller {
    const char *typed;
    const char *nearest;
    size_t distance;
} rblo_speller;

/* Offers one valid name. The speller keeps the pointer if that name is the nearest so far. */
void rblo_speller_offer(rblo_speller *speller, const char *name);

/* The end of a message: "; did you mean 'NAME'?", or "; the nearest is 'NAME'" if it is far off, or "" if no
 * name was offered. */
rblo_phrase rblo_speller_hint(const rblo_speller *speller);

RBLO_END_C

#endif
