/* The levels' minibatches, and which of them the problem is asked about. */
#include "run/parts.h"
#include "sampler.h"

static level *level_of(const rblo_bilevel *bilevel, rblo_level which) {
    rblo_run *run = ((const rblo_run *)bilevel)->self;
    return which == RBLO_UPPER ? &run->upper : &run->lower;
}

static const rblo_batch *selected(const rblo_bilevel *bilevel, rblo_level which) {
    return level_of(bilevel, which)->selected;
}

static void select_batch(const rblo_bilevel *bilevel, rblo_level which, const rblo_batch *batch) {
    level_of(bilevel, which)->selected = batch;
    if (bilevel->shared_rows)
        level_of(bilevel, which == RBLO_UPPER ? RBLO_LOWER : RBLO_UPPER)->selected = batch;
}

static const rblo_batch *draw(const rblo_bilevel *bilevel, rblo_level which) {
    const rblo_sampler *sampler =
        ((const rblo_run *)bilevel)->testing ? NULL : level_of(bilevel, which)->sampler;
    select_batch(bilevel, which, sampler ? rblo_sampler_draw(sampler) : NULL);
    return selected(bilevel, which);
}

static const rblo_batch *batch_at(const rblo_bilevel *bilevel, rblo_level which, size_t index) {
    const rblo_sampler *sampler = level_of(bilevel, which)->sampler;
    return sampler && index < sampler->count ? &sampler->batches[index] : NULL;
}

static rblo_status open_sampler(rblo_run *run, level *target, const char *role) {
    const rblo_host *host = run->session->host;
    const rblo_value *size = value_get(target->settings, "batch");
    const size_t rows = run->bilevel.rows[target->which];
    context *own = NULL;
    if (size->type == RBLO_NONE)
        return RBLO_OK;
    if (rows == 0)
        return RBLO_FAIL_AT(host, size,
                            "%s.batch needs rows of data to draw from, but the %s has none for %s",
                            target->name, run->problem->label, target->which == RBLO_UPPER ? "F" : "f");
    if ((size_t)size->integer > rows)
        host->warn(host, "%s.batch is more than the %zu rows of data, so every batch has all of the rows",
                   role, rows);
    RBLO_TRY(session_context(run->session, role, NULL, NULL, &own));
    RBLO_TRY(rblo_sampler_create(&own->host, rows, (size_t)size->integer, &target->sampler));
    return own->host.keep(&own->host, ".batches", own->generator, GENERATOR_WORDS * sizeof(uint64_t));
}

rblo_status batches_open(rblo_run *run, const rblo_declarations *declared) {
    rblo_bilevel *bilevel = &run->bilevel;
    const rblo_value *above = value_get(run->upper.settings, "batch");
    const rblo_value *below = value_get(run->lower.settings, "batch");
    for (size_t i = 0; i < 2; i++)
        bilevel->rows[i] = declared->rows[i];
    bilevel->shared_rows = declared->shared_rows;
    RBLO_REQUIRE(run->problem->host, !declared->shared_rows || declared->rows[0] == declared->rows[1],
                 RBLO_BAD_INPUT,
                 "it declares that both levels use the same rows, but gives them different numbers of rows");
    if (declared->shared_rows && above->integer > 0 && below->integer > 0 && above->integer != below->integer)
        return RBLO_FAIL_AT(run->session->host, above,
                            "both levels of the %s use the same rows, so upper.batch must equal lower.batch",
                            run->problem->label);
    RBLO_TRY(open_sampler(run, &run->lower, "lower"));
    if (!declared->shared_rows || !run->lower.sampler)
        RBLO_TRY(open_sampler(run, &run->upper, "upper"));
    if (declared->shared_rows)
        run->upper.sampler = run->lower.sampler =
            run->lower.sampler ? run->lower.sampler : run->upper.sampler;
    bilevel->batch_counts[RBLO_UPPER] = run->upper.sampler ? run->upper.sampler->count : 0;
    bilevel->batch_counts[RBLO_LOWER] = run->lower.sampler ? run->lower.sampler->count : 0;
    run->batched = run->upper.sampler || run->lower.sampler;
    bilevel->batch_saved_size =
        run->batched && declared->batch_saved_size > 0 ? declared->batch_saved_size : declared->saved_size;
    bilevel->draw = draw;
    bilevel->select = select_batch;
    bilevel->selected = selected;
    bilevel->batch = batch_at;
    run->work[WORK_ROWS] = declared->rows[0] > 0 || declared->rows[1] > 0 ? 0 : run->work[WORK_ROWS];
    return RBLO_OK;
}

void batches_draw(const rblo_run *run) {
    draw(&run->bilevel, RBLO_LOWER);
    if (!run->bilevel.shared_rows)
        draw(&run->bilevel, RBLO_UPPER);
}
