#include "format.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

rblo_status text_format(const rblo_host *host, const char **out, const char *format, ...) {
    char usual[256]; /* most texts fit, and are then formatted only once */
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(usual, sizeof usual, format, arguments);
    va_end(arguments);
    RBLO_REQUIRE(host, length >= 0, RBLO_SYSTEM_ERROR, "a text is too long to format");
    char *text = NULL;
    RBLO_ALLOCATE(host, text, (size_t)length + 1);
    va_start(arguments, format);
    if ((size_t)length < sizeof usual)
        memcpy(text, usual, (size_t)length);
    else
        vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    *out = text;
    return RBLO_OK;
}
