#include "format.h"
#include "append.h"

rblo_status text_format(const rblo_host *host, const char **out, const char *format, ...) {
    rblo_buffer buffer = {.host = host};
    va_list arguments;
    va_start(arguments, format);
    rblo_append_list(&buffer, format, arguments);
    va_end(arguments);
    RBLO_TRY(buffer.status);
    RBLO_REQUIRE(host, buffer.text, RBLO_SYSTEM_ERROR, "a text is too long to format");
    *out = buffer.text;
    return RBLO_OK;
}
