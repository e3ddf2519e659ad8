/* The typing of plain scalars, which libyaml leaves to its caller. */
#include "yaml/value.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Copies `text` without the underscores between its digits. False if it is too long for a number. */
static bool strip_underscores(const char *text, char *out, size_t capacity) {
    size_t length = 0;
    for (const char *c = text; *c; c++) {
        if (*c == '_' && c > text && isdigit((unsigned char)c[-1]) && isdigit((unsigned char)c[1]))
            continue;
        if (length + 1 == capacity)
            return false;
        out[length++] = *c;
    }
    out[length] = '\0';
    return true;
}

static bool read_number(const char *text, rblo_value *out) {
    const char *unsigned_part = text + (text[0] == '-' || text[0] == '+');
    if (strcasecmp(unsigned_part, ".inf") == 0 || strcasecmp(text, ".nan") == 0) {
        out->type = RBLO_REAL;
        out->real = strcasecmp(text, ".nan") == 0 ? NAN : text[0] == '-' ? -INFINITY : INFINITY;
        return true;
    }
    char digits[400], *end = NULL;
    if (!strchr("0123456789.", unsigned_part[0]) || !strip_underscores(text, digits, sizeof digits))
        return false;
    const bool hexadecimal = strncmp(unsigned_part, "0x", 2) == 0;
    errno = 0;
    const long long integer = strtoll(digits, &end, hexadecimal ? 16 : 10);
    if (end != digits && *end == '\0' && errno == 0) {
        *out = (rblo_value){RBLO_INTEGER, integer, (double)integer, text};
        return true;
    }
    const double real = strtod(digits, &end);
    if (end == digits || *end != '\0' || strpbrk(digits, "xX"))
        return false;
    *out = (rblo_value){RBLO_REAL, .real = real, .text = text};
    return true;
}

rblo_value scalar_of(const char *text) {
    rblo_value value = {RBLO_TEXT, .text = text};
    if (isalpha((unsigned char)text[0]) && !strchr("nNtTfF", text[0])) /* as most are */
        return value;
    if (text[0] == '\0' || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0)
        value.type = RBLO_NONE;
    else if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0)
        value =
            (rblo_value){RBLO_BOOLEAN, strcasecmp(text, "true") == 0, strcasecmp(text, "true") == 0, text};
    else
        read_number(text, &value);
    return value;
}
