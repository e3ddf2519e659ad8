/* Reading labelled tables as people keep them: with columns of words, missing values, an id column, and
 * columns to leave out. Results live in the host's memory. docs/data.md has the rules. */
#ifndef RBLO_KIT_FRAME_H
#define RBLO_KIT_FRAME_H

#include <rblo/kit/data.h>
#include <rblo/kit/text.h>

RBLO_BEGIN_C

/* A column of features. */
typedef struct rblo_field {
    const char *heading; /* "" without a header */
    size_t place;        /* in the first table, from 0, not counting a leading column that has no heading */
    rblo_classes words;  /* the distinct ones, in order of their bytes; none in a column of numbers */
    size_t missing;      /* cells, in all the tables */
} rblo_field;

/* What the tables have in common. */
typedef struct rblo_frame {
    size_t count;
    rblo_field *fields;
    rblo_classes classes;
    const char *id_heading; /* NULL without an id column */
    const char **ids;       /* for each row of the first table */
    size_t *row_numbers;    /* likewise: its place in the file from 0, counting the rows that were left out */
} rblo_frame;

/* Reads `count` > 0 tables, whose `reals` then hold for each field a number, the index of a word, or NaN for
 * a missing value. The other arguments are parameters, and may have type RBLO_NONE: `label_column` as for
 * rblo_read_tables, `id_column` likewise, and `ignore` one such column or a list of them. */
rblo_status rblo_read_frames(const rblo_host *host, size_t count, const char *const *paths,
                             const rblo_value *label_column, const rblo_value *id_column,
                             const rblo_value *ignore, rblo_table *tables, rblo_frame *frame);

/* Each pointer is a parameter of that name, and may be NULL or have type RBLO_NONE. */
typedef struct rblo_frame_options {
    const rblo_value *label_column, *id_column, *ignore;
    /* A column, or a list of them, to read as words even if they are numbers. */
    const rblo_value *categorical;
    const rblo_value *header;    /* a boolean: whether the first row of each text holds the headings */
    const rblo_value *delimiter; /* comma, semicolon, tab, space, or one punctuation mark */
    bool skip_unlabelled;        /* leave out a row with no label, and warn, rather than refuse the table */
} rblo_frame_options;

/* As rblo_read_frames, with more options. */
rblo_status rblo_read_frames_with(const rblo_host *host, size_t count, const char *const *paths,
                                  const rblo_frame_options *options, rblo_table *tables, rblo_frame *frame);

/* What rblo_read_column found in a column. */
typedef enum rblo_column_type {
    RBLO_HOLDS_NUMBERS = 0,
    RBLO_HOLDS_WORDS = 1,
    RBLO_HOLDS_BOTH_MARKS = 2, /* numbers, some with a decimal point and some with a decimal comma */
} rblo_column_type;

/* Reads one column's cells by the rules of rblo_read_frames. `out` gets each one's number, or NaN. `*mark` is
 * the decimal mark, '.' or ','. If it is 0, it is set from the cells where they show it. */
rblo_column_type rblo_read_column(size_t count, const char *const *cells, char *mark, double *out);

/* For messages: the heading in quotes, made safe for a terminal, or else the place. */
rblo_phrase rblo_field_text(const rblo_field *field);

RBLO_END_C

#endif
