#include "header.h"
#include "layout.h"

#include <string.h>

/* The columns of a wide row that are looked at. */
enum { JUDGED_COLUMNS = 64 };

/* A row's cells, against the columns below them. */
typedef struct contrast {
    size_t judged, numbers;
    size_t words, numerals; /* those that stand over numbers */
    size_t over_fractions;  /* cells over a column with no plain number */
    size_t rows;
    bool names_labels, repeats_label;
} contrast;

static contrast compare_row(const rblo_profile *profile, const rblo_record *row) {
    contrast found = {0};
    for (size_t c = 0; c < row->count; c++) {
        const rblo_cell cell = row->cells[c];
        found.numbers += cell.kind == RBLO_CELL_NUMBER;
        if (c >= JUDGED_COLUMNS && c + 1 < row->count)
            continue;
        const rblo_column column = rblo_profile_column(profile, row, c);
        const bool numeric = 2 * column.numbers > column.rows;
        const bool recurs = cell.kind == RBLO_CELL_WORD && rblo_profile_recurs(profile, row, c);
        found.judged++;
        found.rows = column.rows;
        found.words += numeric && cell.kind == RBLO_CELL_WORD;
        found.numerals += numeric && cell.kind == RBLO_CELL_NUMERAL;
        found.over_fractions += numeric && column.plain == 0;
        found.repeats_label |= recurs && !numeric;
        /* Over words, a lone y may be the yes of yes and no. */
        found.names_labels |= !recurs && column.rows > 0 && (numeric || cell.length > 1) &&
                              rblo_cell_among(cell, RBLO_LABEL_WORDS);
    }
    return found;
}

bool rblo_row_has(const rblo_record *row, const char *heading) {
    for (size_t c = 0; heading && c < row->count; c++)
        if (row->cells[c].kind != RBLO_CELL_NUMBER &&
            rblo_cell_compare(row->cells[c], rblo_cell_of(heading)) == 0)
            return true;
    return false;
}

bool rblo_is_unnamed(rblo_cell heading) {
    const rblo_cell start = {.text = heading.text, .length = (uint32_t)strlen("unnamed: ")};
    return heading.length == 0 || rblo_cell_among(heading, "...1") ||
           (heading.length > start.length && rblo_cell_among(start, "unnamed: "));
}

/* A header of numbers is certain when the corner above an index is empty, or has an index's name. */
static bool heads_an_index(const rblo_profile *profile, const rblo_record *row) {
    const rblo_cell corner = row->cells[0];
    if (row->count < 2 || !(rblo_is_unnamed(corner) || rblo_cell_among(corner, RBLO_INDEX_WORDS)) ||
        rblo_profile_recurs(profile, row, 0))
        return false;
    const rblo_column index = rblo_profile_column(profile, row, 0);
    if (corner.length > 0)
        return index.numbers > 0 || (corner.length > 2 && index.rows > 0);
    const size_t run = rblo_counting_run(row, 1, 0);
    return ((run + 1 == row->count || run > 1) && rblo_profile_names_rows(profile, row, 0)) ||
           (index.counting && index.rows > 2);
}

/* Whether the next row goes on counting, as in a matrix made by arange and reshape. */
static bool count_goes_on(const rblo_profile *profile, const rblo_record *row, size_t next) {
    const rblo_sample *sample = profile->sample;
    if (row->count == 1 && !rblo_profile_column(profile, row, 0).counting) /* a lone 1 says little */
        return false;
    return row + 1 < sample->rows + sample->count && rblo_counting_run(row + 1, 0, next) == row->count;
}

/* Whether the first cells are whole numbers that rise, as years or wavelengths do. */
static bool ascends(const rblo_record *row, size_t count) {
    rblo_numeral numeral = {.value = -1};
    for (size_t c = 0; c < count; c++) {
        const double previous = numeral.value;
        if (!rblo_cell_number(row->cells[c], &numeral) || !numeral.plain || numeral.value <= previous)
            return false;
    }
    return true;
}

/* A row that may count the columns. pandas writes every real with a point, so 0,1,2 above columns of
 * such numbers is its header; and so it is where the last of them would be a class of one row. */
static rblo_row_kind judge_counting(const rblo_profile *profile, const rblo_record *row, contrast found,
                                    bool table) {
    const size_t width = row->count, run = rblo_counting_run(row, 0, 0);
    const bool fractions = found.rows > 2 && 2 * found.over_fractions >= found.judged;
    if (run + 1 < width)
        return width > 3 && fractions && ascends(row, width - 1) ? RBLO_ROW_UNCLEAR : RBLO_ROW_OTHER;
    if (run == 0 || run != found.numbers || found.rows == 0 ||
        (run < width && (run < 2 || row->cells[run].kind != RBLO_CELL_WORD)) ||
        count_goes_on(profile, row, width))
        return RBLO_ROW_OTHER;
    const bool lone_class = table && found.rows > 7 && !rblo_profile_recurs(profile, row, width - 1);
    const bool over_words = run == width && rblo_profile_column(profile, row, width - 1).numbers == 0;
    if ((width > 2 && fractions) || (width > 1 && (lone_class || (table && over_words))))
        return RBLO_ROW_NUMBERING;
    if (width > 3 || (width == 2 && fractions && (!table || found.over_fractions == 2)))
        return RBLO_ROW_UNCLEAR;
    return found.over_fractions > 0 || found.rows > 2 ? RBLO_ROW_LIKELY_DATA : RBLO_ROW_OTHER;
}

static bool is_short_header(const rblo_profile *profile, const rblo_record *row) {
    if (row->total > row->count)
        return false;
    /* With spaces for delimiters, pandas' empty corner is an indent that the rows lack. */
    const bool indented = row->place.at[0] == ' ' && profile->rows[profile->count - 1]->place.at[0] != ' ';
    for (size_t c = indented ? rblo_counting_run(row, 0, 0) : 0; c < row->count; c++)
        if (row->cells[c].length == 0 || (row->cells[c].kind == RBLO_CELL_NUMBER && !row->cells[c].quoted))
            return false;
    const rblo_column names = rblo_profile_column(profile, row, 0);
    const bool quoted = row->cells[0].quoted && names.quoted == names.rows &&
                        (names.counting || rblo_profile_column(profile, row, 1).quoted < names.rows);
    /* Unquoted, one line over two columns is more often a title, and distinct words may be labels. */
    const bool counted = row->count > 1 && names.counting && names.rows > 2;
    const bool named = row->count > 1 && names.numbers == 0 && names.rows > 7;
    return (quoted || counted || named || (indented && row->count > 1)) &&
           rblo_profile_names_rows(profile, row, 0);
}

rblo_row_kind rblo_judge_row(const rblo_profile *profile, const rblo_record *row, const char *label_heading) {
    if (row->count + 1 == profile->width)
        return is_short_header(profile, row) ? RBLO_ROW_SHORT_HEADER : RBLO_ROW_OTHER;
    if (row->count != profile->width)
        return RBLO_ROW_OTHER;
    const contrast found = compare_row(profile, row);
    if (found.repeats_label)
        return RBLO_ROW_OTHER;
    if (found.names_labels || rblo_row_has(row, label_heading) || 2 * found.words > found.judged ||
        (found.numbers == 0 && (found.words > 0 || found.numerals > 1)) || heads_an_index(profile, row))
        return RBLO_ROW_HEADER;
    return judge_counting(profile, row, found, label_heading != NULL);
}
