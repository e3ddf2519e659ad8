/* The public face of a report. */
#include "report/report.h"

#include "internal/support.h"

#include <string.h>

typedef struct report_format {
    const char *name, *file;
    report_renderer *render;
} report_format;

static const report_format formats[] = {
    {"text", "table.txt", render_text},        {"csv", "table.csv", render_csv},
    {"markdown", "table.md", render_markdown}, {"latex", "table.tex", render_latex},
    {"html", "index.html", render_page},       {"runs", "runs.csv", render_runs_csv},
};

enum { FORMAT_COUNT = sizeof formats / sizeof *formats };

static bool holds_a_sweep(const char *folder) {
    return is_file(sweep_path_of("%s/" RUN_LIST_FILE, folder).text);
}

static rblo_status find_folder(const rblo_host *host, const char *given, const char **out) {
    RBLO_TRY(path_resolve(host, NULL, given, out));
    RBLO_REQUIRE(host, is_folder(*out), RBLO_BAD_INPUT, "%s is not a folder", given);
    RBLO_REQUIRE(host,
                 holds_a_sweep(*out) || (is_file(sweep_path_of("%s/run.yaml", *out).text) &&
                                         is_file(sweep_path_of("%s/trace.csv", *out).text)),
                 RBLO_BAD_INPUT,
                 "%s holds neither a sweep (" RUN_LIST_FILE ") nor a run (run.yaml and trace.csv)", given);
    return RBLO_OK;
}

/* Makes a case of the run, labelled with its folder as the caller wrote it. */
static rblo_status add_run(rblo_report *report, const char *given, size_t index) {
    const rblo_host *host = report->host;
    sweep_run_list *run_list = &report->run_list;
    sweep_case *which = &run_list->cases[index];
    const rblo_value *run = NULL;
    rblo_buffer yaml = {.host = host};
    RBLO_TRY(find_folder(host, given, &report->run_folders[index]));
    RBLO_REQUIRE(host, !holds_a_sweep(report->run_folders[index]), RBLO_BAD_INPUT,
                 "%s holds a sweep; report on it alone, or name the folders of its runs", given);
    RBLO_TRY(yaml_read_file(host, sweep_path_of("%s/run.yaml", report->run_folders[index]).text, &run));
    yaml_write(&yaml, run);
    RBLO_TRY(yaml.status);
    which->settings = yaml.text;
    size_t length = strlen(given);
    while (length > 1 && given[length - 1] == '/')
        length--;
    RBLO_ALLOCATE(host, which->labels, 1);
    RBLO_TRY(text_format(host, which->labels, "%.*s", (int)length, given));
    for (size_t earlier = 0; earlier < index; earlier++)
        RBLO_REQUIRE(host, strcmp(run_list->cases[earlier].labels[0], which->labels[0]) != 0, RBLO_BAD_INPUT,
                     "%s is given twice", given);
    if (run_list->case_count > 1)
        return RBLO_OK;
    return text_format(host, &run_list->title, "%s under %s",
                       value_get(value_get(run, "problem"), "use")->text,
                       value_get(value_get(run, "estimator"), "use")->text);
}

static rblo_status open_runs(rblo_report *report, size_t count, const char *const *folders) {
    const rblo_host *host = report->host;
    sweep_run_list *run_list = &report->run_list;
    *run_list = (sweep_run_list){.title = "Comparison of runs",
                                 .report = "{}",
                                 .key_count = count > 1,
                                 .case_count = count,
                                 .seed_count = 1};
    RBLO_ALLOCATE(host, run_list->keys, 1);
    RBLO_ALLOCATE(host, run_list->cases, count);
    RBLO_ALLOCATE(host, run_list->seeds, 1);
    RBLO_ALLOCATE(host, report->run_folders, count);
    run_list->keys[0] = "run";
    for (size_t i = 0; i < count; i++)
        RBLO_TRY(add_run(report, folders[i], i));
    return RBLO_OK;
}

static rblo_status open_report(rblo_report *report, size_t count, const char *const *folders) {
    const rblo_host *host = report->host;
    RBLO_REQUIRE(host, count > 0 && count <= MAX_SWEEP_CASES, RBLO_BAD_INPUT,
                 "a report needs from 1 to %d folders", MAX_SWEEP_CASES);
    if (count == 1)
        RBLO_TRY(find_folder(host, folders[0], &report->folder));
    RBLO_TRY(count == 1 && holds_a_sweep(report->folder)
                 ? run_list_read(host, report->folder, &report->run_list)
                 : open_runs(report, count, folders));
    const rblo_value *tree = NULL;
    RBLO_TRY(yaml_read_inline(host, RUN_LIST_FILE, report->run_list.report, &tree));
    return spec_read(host, tree, &report->asked);
}

rblo_status rblo_report_compare(size_t count, const char *const *folders, rblo_report **report,
                                rblo_error *error) {
    session *owner = NULL;
    *report = NULL;
    RBLO_TRY(session_open(&owner, error));
    const locale_t outer = session_enter(owner);
    rblo_status status = owner->host->allocate(owner->host, 1, sizeof **report, report);
    if (status == RBLO_OK) {
        (*report)->session = owner;
        (*report)->host = owner->host;
        status = open_report(*report, count, folders);
    }
    if (session_leave(owner, outer, status, error) != RBLO_OK) {
        session_close(owner);
        *report = NULL;
    }
    return status;
}

rblo_status rblo_report_open(const char *folder, rblo_report **report, rblo_error *error) {
    return rblo_report_compare(1, &folder, report, error);
}

void rblo_report_close(rblo_report *report) {
    if (report)
        session_close(report->session);
}

static rblo_status choose_key(const rblo_report *report, const char *name, const char **out) {
    rblo_speller speller = {.typed = name};
    bool known = name[0] == '\0';
    for (size_t k = 0; k < report->run_list.key_count; k++) {
        known |= strcmp(report->run_list.keys[k], name) == 0;
        rblo_speller_offer(&speller, report->run_list.keys[k]);
    }
    RBLO_REQUIRE(report->host, known, RBLO_BAD_INPUT, "'%s' is not a key that varies here%s", name,
                 rblo_speller_hint(&speller).text);
    *out = name;
    return RBLO_OK;
}

static rblo_status choose_best_of(rblo_report *report, const rblo_value *word) {
    report_spec *spec = &report->asked;
    const char *key = NULL;
    RBLO_TRY(choose_key(report, word->text, &key));
    spec->best_of_count = report->best_of_chosen && key[0] ? spec->best_of_count : 0;
    report->best_of_chosen = true;
    return spec_add_best_of(report->host, word, spec);
}

static rblo_status choose_axes(rblo_report *report, const char *what, const rblo_value *word) {
    report_spec *spec = &report->asked;
    if (strcmp(what, "against") == 0)
        return spec_add_against(report->host, word, &spec->chosen.against);
    RBLO_REQUIRE(
        report->host, strcmp(what, "x_scale") == 0 || strcmp(what, "y_scale") == 0, RBLO_BAD_INPUT,
        "a report's choices are column, plot, against, x_scale, y_scale, across and best_of, not '%s'", what);
    return spec_read_scale(report->host, word,
                           what[0] == 'x' ? &spec->chosen.x_scale : &spec->chosen.y_scale);
}

static rblo_status choose(rblo_report *report, const char *what, const char *text) {
    const rblo_host *host = report->host;
    report_spec *spec = &report->asked;
    const rblo_value *entry = NULL;
    report->gathered = report->drawn = false;
    RBLO_TRY(text_format(host, &text, "%s", text));
    if (strcmp(what, "across") == 0)
        return choose_key(report, text, &spec->across);
    RBLO_TRY(text[0] == '{' ? yaml_read_inline(host, text, text, &entry)
                            : value_make_text(host, NULL, text, &entry));
    if (strcmp(what, "best_of") == 0)
        return choose_best_of(report, entry);
    if (strcmp(what, "column") == 0) {
        spec->column_count = report->columns_chosen ? spec->column_count : 0;
        report->columns_chosen = true;
        RBLO_TRY(spec_add_column(host, entry, spec));
        spec->columns[spec->column_count - 1].item.insisted = true;
        return RBLO_OK;
    }
    if (strcmp(what, "plot") != 0)
        return choose_axes(report, what, entry);
    spec->plot_count = report->plots_chosen ? spec->plot_count : 0;
    report->plots_chosen = spec->plots_given = true;
    RBLO_TRY(spec_add_plot(host, entry, spec));
    spec->plots[spec->plot_count - 1].item.insisted = true;
    return RBLO_OK;
}

rblo_status rblo_report_choose(rblo_report *report, const char *what, const char *text, rblo_error *error) {
    const locale_t outer = session_enter(report->session);
    return session_leave(report->session, outer, choose(report, what, text), error);
}

static rblo_status prepare(rblo_report *report, bool with_figures) {
    if (!report->gathered) {
        RBLO_TRY(report_gather(report));
        RBLO_TRY(report_tabulate(report));
        report->gathered = true;
    }
    if (with_figures && !report->drawn) {
        RBLO_TRY(report_draw(report));
        report->drawn = true;
    }
    return RBLO_OK;
}

static rblo_status render(rblo_report *report, const char *name, const char **text) {
    RBLO_REQUIRE(report->host, strcmp(name, "runs") != 0 || !report->run_folders, RBLO_BAD_INPUT,
                 "the format runs is for a sweep; here csv has a row for each run");
    rblo_speller speller = {.typed = name};
    for (const report_format *format = formats; format < formats + FORMAT_COUNT; format++) {
        rblo_speller_offer(&speller, format->name);
        if (strcmp(format->name, name) != 0)
            continue;
        RBLO_TRY(prepare(report, format->render == render_page));
        report->host->release(report->host, report->rendered.text);
        report->rendered = (rblo_buffer){.host = report->host};
        format->render(&report->rendered, report);
        *text = report->rendered.text;
        return report->rendered.status;
    }
    return RBLO_FAIL(report->host, RBLO_BAD_INPUT,
                     "the formats are text, csv, markdown, latex, html and runs, not '%s'%s", name,
                     rblo_speller_hint(&speller).text);
}

rblo_status rblo_report_render(rblo_report *report, const char *format, const char **text,
                               rblo_error *error) {
    const locale_t outer = session_enter(report->session);
    return session_leave(report->session, outer, render(report, format, text), error);
}

static rblo_status write_rendered(const rblo_report *report, const char *folder, const char *file,
                                  report_renderer *renderer) {
    rblo_buffer out = {.host = report->host};
    renderer(&out, report);
    return file_write_buffer(folder, file, &out);
}

static rblo_status write_figure(const rblo_report *report, const char *folder, const report_figure *figure,
                                const char *extension, figure_renderer *renderer) {
    rblo_buffer out = {.host = report->host};
    renderer(&out, figure);
    return file_write_buffer(folder, sweep_path_of("%s.%s", figure->file, extension).text, &out);
}

static rblo_status write_files(rblo_report *report, const char *folder) {
    const rblo_host *host = report->host;
    RBLO_REQUIRE(host, folder || report->folder, RBLO_BAD_INPUT,
                 "a report on several runs needs a folder for its files");
    RBLO_TRY(prepare(report, true));
    RBLO_TRY(folder ? path_resolve(host, NULL, folder, &folder)
                    : text_format(host, &folder, "%s/report", report->folder));
    RBLO_TRY(folder_make(host, folder));
    for (const report_format *format = formats; format < formats + FORMAT_COUNT; format++)
        if (format->render != render_runs_csv || !report->run_folders)
            RBLO_TRY(write_rendered(report, folder, format->file, format->render));
    for (size_t i = 0; i < report->figure_count; i++) {
        RBLO_TRY(write_figure(report, folder, &report->figures[i], "svg", render_svg));
        RBLO_TRY(write_figure(report, folder, &report->figures[i], "tex", render_pgfplots));
    }
    return RBLO_OK;
}

rblo_status rblo_report_write(rblo_report *report, const char *folder, rblo_error *error) {
    const locale_t outer = session_enter(report->session);
    return session_leave(report->session, outer, write_files(report, folder), error);
}
