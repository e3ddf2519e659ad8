#include "labels.h"
#include "source.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* From here on, different whole numbers can be the same double. */
static const double inexact = 0x1p53;

static const char *spelling(const rblo_labels *labels, const rblo_label *label) {
    return labels->spellings.text + label->offset;
}

/* FNV-1a, of a number's bits or a word's bytes. */
static size_t hash(double value, const char *name) {
    const uint8_t *bytes = isnan(value) ? (const void *)name : (const void *)&value;
    const size_t size = isnan(value) ? strlen(name) : sizeof value;
    uint64_t sum = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        sum = (sum ^ bytes[i]) * 0x100000001b3;
    return (size_t)(sum ^ sum >> 32);
}

/* The label's slot, or the empty one where it belongs. */
static uint32_t *find_slot(const rblo_labels *labels, double value, const char *name) {
    for (size_t probe = hash(value, name);; probe++) {
        uint32_t *slot = &labels->slots[probe & (2 * labels->capacity - 1)];
        if (*slot == 0)
            return slot;
        const rblo_label *label = &labels->entries[*slot - 1];
        if (isnan(value) ? isnan(label->value) && strcmp(spelling(labels, label), name) == 0
                         : label->value == value)
            return slot;
    }
}

static rblo_status grow(rblo_labels *labels) {
    const rblo_host *host = labels->host;
    const size_t capacity = labels->capacity ? 2 * labels->capacity : 32;
    rblo_label *entries = NULL;
    RBLO_ALLOCATE(host, entries, capacity);
    if (labels->entries)
        memcpy(entries, labels->entries, labels->count * sizeof *entries);
    host->release(host, labels->entries);
    host->release(host, labels->slots);
    labels->entries = entries;
    labels->slots = NULL;
    labels->capacity = capacity;
    RBLO_ALLOCATE(host, labels->slots, 2 * capacity);
    for (size_t i = 0; i < labels->count; i++)
        *find_slot(labels, entries[i].value, spelling(labels, &entries[i])) = entries[i].id + 1;
    return RBLO_OK;
}

static rblo_status add(rblo_labels *labels, double value, const char *name, size_t line, uint32_t *id) {
    if (labels->count == labels->capacity && labels->count < RBLO_MAX_CLASSES)
        RBLO_TRY(grow(labels));
    value = value == 0 ? 0 : value; /* −0 has other bits */
    uint32_t *slot = find_slot(labels, value, name);
    if (*slot == 0) {
        if (labels->count == RBLO_MAX_CLASSES)
            return RBLO_REFUSE(labels, "has more than the limit of %zu classes; is label_column right?",
                               RBLO_MAX_CLASSES);
        labels->entries[labels->count] = (rblo_label){value, labels->spellings.length,     NULL, labels->path,
                                                      line,  .id = (uint32_t)labels->count};
        rblo_append_bytes(&labels->spellings, name, strlen(name) + 1);
        RBLO_TRY(labels->spellings.status);
        *slot = (uint32_t)++labels->count;
    }
    *id = *slot - 1;
    return RBLO_OK;
}

rblo_status rblo_labels_add_cell(rblo_labels *labels, rblo_cell cell, size_t line, uint32_t *id) {
    char name[RBLO_MAX_LABEL_BYTES + 1];
    rblo_label_spell(cell, name);
    rblo_numeral numeral;
    const bool number = rblo_cell_number(cell, &numeral) && fabs(numeral.value) < inexact;
    return add(labels, number ? numeral.value : NAN, name, line, id);
}

rblo_status rblo_labels_add_number(rblo_labels *labels, double value, size_t row, uint32_t *id) {
    if (fabs(value) >= inexact)
        return RBLO_REFUSE(
            labels, "row %zu: the label %g is too large to be distinguished from the next whole number", row,
            value);
    rblo_phrase name;
    if (value == floor(value))
        snprintf(name.text, sizeof name.text, "%lld", (long long)value);
    else
        name = rblo_number_text(value);
    return add(labels, value, name.text, row, id);
}

static int compare_exactly(const void *left, const void *right) {
    const rblo_label *a = left, *b = right;
    if (isnan(a->value) && isnan(b->value))
        return strcmp(a->name, b->name);
    return isnan(a->value) ? 1 : isnan(b->value) ? -1 : (a->value > b->value) - (a->value < b->value);
}

static int compare_loosely(const void *left, const void *right) {
    const rblo_label *a = left, *b = right;
    const int order = rblo_label_compare_loosely(a->name, b->name);
    return order ? order : (a->id > b->id) - (a->id < b->id);
}

/* Cat beside cat is a slip more often than not. Short names such as A and a may be meant, and so may two that
 * each fill several rows, neither over four times as many as the other. */
static bool may_be_two_classes(const rblo_label *a, const rblo_label *b) {
    const size_t fewer = a->rows < b->rows ? a->rows : b->rows, more = a->rows + b->rows - fewer;
    return (strlen(a->name) < 3 && strlen(b->name) < 3) || (fewer > 1 && 4 * fewer >= more);
}

static rblo_status check_twins(const rblo_labels *labels) {
    qsort(labels->entries, labels->count, sizeof *labels->entries, compare_loosely);
    for (const rblo_label *b = labels->entries + 1; b < labels->entries + labels->count; b++) {
        const rblo_label *a = b - 1;
        if (rblo_label_compare_loosely(a->name, b->name) != 0)
            continue;
        const rblo_phrase first = rblo_cell_text(rblo_cell_of(a->name)),
                          second = rblo_cell_text(rblo_cell_of(b->name));
        RBLO_REQUIRE(
            labels->host, may_be_two_classes(a, b), RBLO_BAD_INPUT,
            "%s: line %zu: the label %s differs from %s (%s, line %zu) only in letter case or form. Spell "
            "them alike if they are one class, and more differently if they are two",
            b->path, b->line, second.text, first.text, a->path, a->line);
        labels->host->warn(labels->host, "%s: the labels %s and %s are read as two classes", b->path,
                           first.text, second.text);
    }
    return RBLO_OK;
}

rblo_status rblo_labels_finish(rblo_labels *labels, size_t count, rblo_table *tables, rblo_classes *classes) {
    for (size_t i = 0; i < labels->count; i++)
        labels->entries[i].name = spelling(labels, &labels->entries[i]);
    for (size_t row = 0; row < tables->rows; row++)
        labels->entries[tables->labels[row]].rows++;
    RBLO_TRY(check_twins(labels));
    qsort(labels->entries, labels->count, sizeof *labels->entries, compare_exactly);
    RBLO_ALLOCATE(labels->host, classes->names, labels->count);
    classes->count = labels->count;
    uint32_t *ranks = labels->slots;
    for (size_t i = 0; i < labels->count; i++) {
        classes->names[i] = labels->entries[i].name;
        ranks[labels->entries[i].id] = (uint32_t)i;
    }
    labels->spellings.text = NULL; /* the classes' now */
    for (rblo_table *table = tables; table < tables + count; table++)
        for (size_t row = 0; row < table->rows; row++)
            table->labels[row] = ranks[table->labels[row]];
    return RBLO_OK;
}

void rblo_labels_close(rblo_labels *labels) {
    labels->host->release(labels->host, labels->entries);
    labels->host->release(labels->host, labels->slots);
    labels->host->release(labels->host, labels->spellings.text);
}
