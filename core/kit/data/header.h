/* Telling a header from a row of data. */
#ifndef RBLO_KIT_HEADER_H
#define RBLO_KIT_HEADER_H

#include "profile.h"

/* Headings under which row numbers or names are commonly saved. */
#define RBLO_INDEX_WORDS "id|index|idx|row|rowid|row_id|rowname|rownames|row.names|level_0|no|no.|nr|#"

typedef enum rblo_row_kind {
    RBLO_ROW_OTHER,       /* data, or a title */
    RBLO_ROW_LIKELY_DATA, /* a short 0,1,2 above other numbers */
    RBLO_ROW_UNCLEAR,     /* a longer one, with nothing to decide by */
    RBLO_ROW_NUMBERING,   /* 0,1,2 as pandas heads columns that have no names */
    RBLO_ROW_HEADER,
    RBLO_ROW_SHORT_HEADER, /* R's, with no heading over the row names */
} rblo_row_kind;

/* `label_heading` is NULL for an array. */
rblo_row_kind rblo_judge_row(const rblo_profile *profile, const rblo_record *row, const char *label_heading);

/* Whether one of the row's cells is `heading`, which may be NULL. */
bool rblo_row_has(const rblo_record *row, const char *heading);

/* Whether a heading is empty, or is what pandas or readr call a column that had none. */
bool rblo_is_unnamed(rblo_cell heading);

#endif
