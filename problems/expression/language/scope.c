#include "parser.h"

#include <string.h>

#define PI 3.14159265358979323846

static bool is_reserved(const char *name) {
    return !strcmp(name, "None") || !strcmp(name, "newaxis") || !strcmp(name, "True") ||
           !strcmp(name, "False");
}

symbol *scope_define(scope *names, const rblo_value *key) {
    graph *g = names->graph;
    const char *name = key->text;
    if (!*name || name[name_length(name)] != '\0')
        graph_refuse(g, key, 0, "'%s' cannot be a name: use letters, digits and _, and start with a letter",
                     name);
    if (is_reserved(name))
        graph_refuse(g, key, 0, "'%s' is a reserved word in formulas, so it cannot be a name", name);
    for (size_t i = 0; i < names->count; i++)
        if (!strcmp(names->symbols[i].name, name))
            graph_refuse(g, key, 0, "'%s' is defined twice; data, blocks and let share one set of names",
                         name);
    names->symbols = graph_grow(g, names->symbols, names->count, sizeof *names->symbols);
    names->symbols[names->count] = (symbol){.name = name};
    return &names->symbols[names->count++];
}

void scope_forget(scope *names) {
    names->rereading = true;
    for (size_t i = 0; i < names->count; i++)
        if (names->symbols[i].formula)
            names->symbols[i].value = NULL;
}

node *read_symbol(scope *names, symbol *defined) {
    if (defined->value)
        return defined->value;
    defined->reading = true;
    defined->value = read_formula(names, defined->formula, (size_t)(defined - names->symbols));
    defined->reading = false;
    double factor = 1;
    unscaled(defined->value, &factor)->owner->named = true;
    return defined->value;
}

static symbol *find_symbol(const parser *p, token name) {
    for (size_t i = 0; i < p->names->count; i++)
        if (token_is(p, name, p->names->symbols[i].name))
            return &p->names->symbols[i];
    return NULL;
}

_Noreturn static void refuse_name(parser *p, token name) {
    const rblo_phrase typed = token_text(p, name);
    if (is_function(p, name))
        REFUSE(p, name.start, "'%s' is a function, so it needs arguments in parentheses", typed.text);
    if (token_is(p, name, "inf"))
        REFUSE(p, name.start, "inf can be used only as a bound of clip and as the ord of norm");
    rblo_speller speller = {.typed = typed.text};
    rblo_buffer all = {.host = p->graph->host};
    for (size_t i = 0; i < p->names->count; i++) {
        rblo_speller_offer(&speller, p->names->symbols[i].name);
        rblo_append(&all, "%s, ", p->names->symbols[i].name);
    }
    graph_try(p->graph, all.status);
    if (is_slip(&speller))
        REFUSE(p, name.start, "unknown name '%s'%s", typed.text, rblo_speller_hint(&speller).text);
    REFUSE(p, name.start, "unknown name '%s'; the names are %sand pi", typed.text, all.text ? all.text : "");
}

node *look_up(parser *p, token name, bool prefixed) {
    symbol *known = prefixed ? NULL : find_symbol(p, name);
    if (!known) {
        set_origin(p, name.start);
        if (token_is(p, name, "True") || token_is(p, name, "False"))
            return as_mask(p->graph, number(p->graph, token_is(p, name, "True")));
        if (token_is(p, name, "pi"))
            return number(p->graph, PI);
        if (prefixed && !is_function(p, name) && !token_is(p, name, "inf"))
            REFUSE(p, name.start, "unknown constant 'np.%s'; there is only np.pi", token_text(p, name).text);
        refuse_name(p, name);
    }
    if (known->reading)
        REFUSE(p, name.start, "'%s' is defined in terms of itself", token_text(p, name).text);
    if (!known->value && !known->formula)
        REFUSE(p, name.start, "a block's shape cannot depend on the block '%s'", token_text(p, name).text);
    known->used = true;
    return read_symbol(p->names, known);
}

static bool accept_module(parser *p, const char *module) {
    if (!token_is(p, p->next, module))
        return false;
    const token dot = token_after(p, p->next.end);
    if (!token_is(p, dot, "."))
        return false;
    const token member = token_after(p, dot.end);
    return member.kind == TOKEN_NAME && !token_is(p, member, "T") && accept(p, module) && accept(p, ".");
}

bool accept_prefix(parser *p) {
    if (!accept_module(p, "np") && !accept_module(p, "numpy"))
        return false;
    accept_module(p, "linalg");
    return true;
}

bool accept_word(parser *p, const char *word) {
    const parser before = *p;
    if ((accept_prefix(p) || !find_symbol(p, p->next)) && accept(p, word))
        return true;
    *p = before;
    return false;
}
