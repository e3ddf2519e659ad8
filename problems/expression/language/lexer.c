#include "parser.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char digits[] = "0123456789";

/* Longer marks come before those that they start with. */
static const char *const marks[] = {"...", "**", "//", "<=", ">=", "==", "!=", "+", "-", "*", "/", "%", "@",
                                    "&",   "|",  "~",  "(",  ")",  "[",  "]",  ",", ":", ".", "<", ">", "="};

size_t name_length(const char *text) {
    if (isdigit((unsigned char)*text))
        return 0;
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

static size_t number_length(const char *text) {
    size_t length = strspn(text, digits);
    if (text[length] == '.' && (length > 0 || isdigit((unsigned char)text[1])))
        length += 1 + strspn(text + length + 1, digits);
    if (length > 0 && (text[length] == 'e' || text[length] == 'E')) {
        const size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
        if (isdigit((unsigned char)text[exponent]))
            length = exponent + strspn(text + exponent, digits);
    }
    return length;
}

/* Past spaces, and comments from # to the end of the line. */
static size_t skip_blanks(const char *text, size_t offset) {
    for (;;) {
        offset += strspn(text + offset, " \t\r\n");
        if (text[offset] != '#')
            return offset;
        offset += strcspn(text + offset, "\n");
    }
}

/* What text pasted from a paper brings along. */
static const char *character_advice(unsigned code) {
    if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212)
        return ", a typographic dash; type - for a minus sign";
    if (code == 0xd7 || code == 0xb7 || code == 0x22c5 || code == 0x2217)
        return "; type * or @ for a product";
    if (code == 0xa0 || (code >= 0x2000 && code <= 0x200b) || code == 0x202f)
        return ", a special space; type a plain one";
    return "";
}

/* A quotation mark is most often an attempt to name a column, as in pandas. */
static const char *mark_advice(char mark) {
    if (mark == '"' || mark == '\'')
        return "; choose a table's column by its number, as in table[:, 0]";
    return mark == '^' ? "; a power is **" : "";
}

_Noreturn static void refuse_character(parser *p, size_t start) {
    const char *text = p->formula->text + start;
    const unsigned lead = (unsigned char)*text;
    const int length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc2 ? 2 : 0;
    unsigned code = lead & 0x7fU >> length;
    int read = 1;
    for (; read < length && ((unsigned char)text[read] & 0xc0) == 0x80; read++)
        code = code << 6 | ((unsigned char)text[read] & 0x3fU);
    if (read == length && code >= 0xa0)
        REFUSE(p, start, "a formula is written in ASCII, but this is '%.*s' (U+%04X)%s", length, text, code,
               character_advice(code));
    if (lead < 0x80 && isgraph((int)lead))
        REFUSE(p, start, "'%c' has no meaning in a formula%s", *text, mark_advice(*text));
    REFUSE(p, start, "a formula is written in ASCII, but this is the byte 0x%02x", lead);
}

token token_after(parser *p, size_t offset) {
    const size_t start = skip_blanks(p->formula->text, offset);
    const char *text = p->formula->text + start;
    if (!*text)
        return (token){TOKEN_END, offset, offset};
    if (number_length(text))
        return (token){TOKEN_NUMBER, start, start + number_length(text)};
    if (name_length(text))
        return (token){TOKEN_NAME, start, start + name_length(text)};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (!strncmp(text, marks[i], strlen(marks[i])))
            return (token){TOKEN_MARK, start, start + strlen(marks[i])};
    if ((*text == '\'' || *text == '"') && text[1 + name_length(text + 1)] == *text)
        return (token){TOKEN_QUOTED, start, start + name_length(text + 1) + 2};
    refuse_character(p, start);
}

bool token_is(const parser *p, token t, const char *text) {
    const size_t length = t.end - t.start;
    return !strncmp(p->formula->text + t.start, text, length) && text[length] == '\0';
}

rblo_phrase token_text(const parser *p, token t) {
    rblo_phrase phrase;
    const int length = (int)smaller(t.end - t.start, sizeof phrase.text - 1);
    snprintf(phrase.text, sizeof phrase.text, "%.*s", length, p->formula->text + t.start);
    return phrase;
}

double token_number(parser *p, token t) {
    const char *text = p->formula->text;
    if (name_length(text + t.end))
        REFUSE(p, t.end, "a name follows the number %s directly; a product needs *", token_text(p, t).text);
    const double value = strtod(text + t.start, NULL);
    if (!isfinite(value))
        REFUSE(p, t.start, "the number %s is too large", token_text(p, t).text);
    return value;
}

token take(parser *p) {
    const token taken = p->next;
    p->consumed = taken.end;
    p->next = token_after(p, taken.end);
    return taken;
}

bool accept(parser *p, const char *text) {
    if (!token_is(p, p->next, text))
        return false;
    take(p);
    return true;
}

void refuse_next(parser *p, const char *wanted) {
    if (p->next.kind == TOKEN_END)
        REFUSE(p, p->next.start, "expected %s, but the formula ends here", wanted);
    if (p->next.kind == TOKEN_QUOTED)
        REFUSE(p, p->next.start, "expected %s, but found the text %s%s", wanted, token_text(p, p->next).text,
               mark_advice(p->formula->text[p->next.start]));
    REFUSE(p, p->next.start, "expected %s, but found '%s'", wanted, token_text(p, p->next).text);
}

bool is_slip(const rblo_speller *speller) {
    const size_t length = strlen(speller->typed);
    return speller->nearest && speller->distance <= (length < 3 ? 0U : length < 8 ? 1U : 2U);
}
