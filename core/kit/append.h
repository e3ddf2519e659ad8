#ifndef RBLO_KIT_APPEND_H
#define RBLO_KIT_APPEND_H

#include <rblo/kit/text.h>

#include <stdarg.h>

/* rblo_append, for a caller that has the arguments as a list. */
void rblo_append_list(rblo_buffer *buffer, const char *format, va_list arguments) RBLO_PRINTF(2, 0);

#endif
