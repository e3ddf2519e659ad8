#include "format.h"

#include <stdarg.h>
#include <stdio.h>

rblo_status text_format(const rblo_host *host, const char **out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    RBLO_REQUIRE(host, length >= 0, RBLO_SYSTEM_ERROR, "a text is too long to format");
    char *text = NULL;
    RBLO_ALLOCATE(host, text, (size_t)length + 1);
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    *out = text;
    return RBLO_OK;
}
