#ifndef RBLO_SYSTEM_FORMAT_H
#define RBLO_SYSTEM_FORMAT_H

#include <rblo/plugin.h>

/* Formats into the host's memory. */
rblo_status text_format(const rblo_host *host, const char **out, const char *format, ...) RBLO_PRINTF(3, 4);

#endif
