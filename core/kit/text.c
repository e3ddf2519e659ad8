#include "append.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Makes room for `count` more bytes and a NUL. */
static bool reserve(rblo_buffer *buffer, size_t count) {
    const size_t needed = rblo_plus(rblo_plus(buffer->length, count), 1);
    if (buffer->status != RBLO_OK || needed <= buffer->capacity)
        return buffer->status == RBLO_OK;
    const size_t capacity = rblo_plus(needed, needed / 2 + 64);
    char *grown = NULL;
    buffer->status = buffer->host->allocate(buffer->host, capacity, 1, &grown);
    if (buffer->status != RBLO_OK)
        return false;
    if (buffer->text)
        memcpy(grown, buffer->text, buffer->length);
    buffer->host->release(buffer->host, buffer->text);
    buffer->text = grown;
    buffer->capacity = capacity;
    return true;
}

void rblo_append_bytes(rblo_buffer *buffer, const void *bytes, size_t count) {
    if (!reserve(buffer, count))
        return;
    if (count > 0)
        memcpy(buffer->text + buffer->length, bytes, count);
    buffer->length += count;
    buffer->text[buffer->length] = '\0';
}

/* vsnprintf, without its cost for a short text whose only conversion is %s. That cost is high in a process
 * with OpenBLAS, since the Fortran runtime registers conversions of its own. */
RBLO_PRINTF(3, 0)
static int format_into(char *out, size_t capacity, const char *format, va_list arguments) {
    va_list texts;
    va_copy(texts, arguments);
    const char *rest = format;
    size_t length = 0;
    while (*rest && (rest[0] != '%' || rest[1] == 's')) {
        const bool converts = rest[0] == '%';
        const char *piece = converts ? va_arg(texts, const char *) : rest;
        const size_t count = converts && piece ? strlen(piece) : strcspn(rest, "%");
        if (!piece || count >= capacity - length)
            break;
        memcpy(out + length, piece, count);
        length += count;
        rest += converts ? 2 : count;
    }
    va_end(texts);
    out[length] = '\0';
    return *rest ? vsnprintf(out, capacity, format, arguments) : (int)length;
}

void rblo_append_list(rblo_buffer *buffer, const char *format, va_list arguments) {
    char usual[256]; /* most texts fit, and are then formatted only once */
    va_list again;
    va_copy(again, arguments);
    const int length = format_into(usual, sizeof usual, format, arguments);
    if (length >= 0 && (size_t)length < sizeof usual)
        rblo_append_bytes(buffer, usual, (size_t)length);
    else if (length >= 0 && reserve(buffer, (size_t)length))
        buffer->length += (size_t)vsnprintf(buffer->text + buffer->length, (size_t)length + 1, format, again);
    va_end(again);
}

void rblo_append(rblo_buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    rblo_append_list(buffer, format, arguments);
    va_end(arguments);
}

static bool reads_as_formula(const char *field) {
    const char first = field[strspn(field, " ")];
    if (first == '\0' || !strchr("=+-@\t\r", first))
        return false;
    char *end = NULL;
    const double number = strtod(field, &end);
    return end == field || *end != '\0' || !isfinite(number);
}

void rblo_append_csv(rblo_buffer *buffer, const char *field) {
    const char *quote = strpbrk(field, ",;\"\t\r\n") ? "\"" : "";
    rblo_append(buffer, "%s%s", quote, reads_as_formula(field) ? "'" : "");
    for (const char *c = field; *c; c++)
        rblo_append_bytes(buffer, *c == '"' ? "\"\"" : c, *c == '"' ? 2 : 1);
    rblo_append(buffer, "%s", quote);
}

rblo_phrase rblo_number_text(double number) {
    static const char *const formats[] = {"%.15g", "%.16g", "%.17g"};
    rblo_phrase phrase;
    for (size_t i = 0; i < 3; i++) {
        strfromd(phrase.text, sizeof phrase.text, formats[i], number);
        if (i == 2 || strtod(phrase.text, NULL) == number)
            break;
    }
    if (isfinite(number) && !strchr(phrase.text, '.')) {
        char *exponent = phrase.text + strcspn(phrase.text, "e");
        memmove(exponent + 2, exponent, strlen(exponent) + 1);
        exponent[0] = '.';
        exponent[1] = '0';
    }
    return phrase;
}

rblo_phrase rblo_shape_text(rblo_shape shape) {
    rblo_phrase phrase = {"("};
    size_t length = 1;
    for (size_t axis = 0; axis < shape.rank && axis < RBLO_MAX_RANK; axis++)
        length += (size_t)snprintf(phrase.text + length, sizeof phrase.text - length, "%s%zu",
                                   axis ? ", " : "", shape.extent[axis]);
    phrase.text[length] = ')';
    return phrase;
}
