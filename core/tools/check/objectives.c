#include "check/objectives.h"

/* Binds the request's x, and fills in what it leaves open. Scratch arrays are reused, so only the bench's own
 * x is known by its address. */
static rblo_query plain_query(bench *b, request r) {
    problem_bench *p = problem_of(b);
    const rblo_problem *table = &p->problem->table.problem;
    const double *x = r.points[RBLO_UPPER] != NULL ? r.points[RBLO_UPPER] : p->points[RBLO_UPPER];
    const double *y = r.points[RBLO_LOWER] != NULL ? r.points[RBLO_LOWER] : p->points[RBLO_LOWER];
    if (table->bind != NULL && x != p->bound)
        BENCH_CALL(b, "bind", table->bind(p->problem->self, x), 0, NULL);
    p->bound = x == p->points[RBLO_UPPER] && bench_ok(b) ? x : NULL;
    return (rblo_query){x,
                        y,
                        r.weights.lower,
                        r.weights.upper,
                        r.saved != NULL ? r.saved : p->spare_saved,
                        bench_array(b),
                        r.x_sum,
                        {r.batches[RBLO_UPPER], r.batches[RBLO_LOWER]}};
}

static rblo_query query_for(bench *b, request r) {
    rblo_query query = plain_query(b, r);
    if (b->variant == CONSTRAINTS)
        penalty_add(b, &query);
    return query;
}

static const double *finish(bench *b, const char *callback, const rblo_query *query) {
    problem_bench *p = problem_of(b);
    const rblo_problem *table = &p->problem->table.problem;
    const size_t n = space_of(b, RBLO_UPPER)->dimension;
    if (query->x_sum != NULL) {
        BENCH_CALL(b, callback, RBLO_OK, n, query->x_sum);
        if (table->flush != NULL)
            BENCH_CALL(b, "flush", table->flush(p->problem->self, query->x, query->x_sum), n, query->x_sum);
    }
    if (!bench_ok(b))
        p->bound = NULL;
    return query->y_out;
}

double objective_value(bench *b, request r) {
    const instance *problem = problem_of(b)->problem;
    rblo_query query = plain_query(b, r);
    if (b->variant == CONSTRAINTS)
        return penalty_add(b, &query);
    double values[] = {NAN, NAN};
    BENCH_CALL(b, "values",
               problem->table.problem.values(problem->self, query.x, query.y, values, values + 1), 2, values);
    return r.weights.lower * values[0] + r.weights.upper * values[1];
}

double objective_value_alone(bench *b, request r) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = query_for(b, r);
    double value = NAN;
    BENCH_CALL(b, "value", problem->table.problem.value(problem->self, &query, &value), 1, &value);
    return value;
}

const double *objective_gradient(bench *b, request r) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = query_for(b, r);
    BENCH_CALL(b, "gradient", problem->table.problem.gradient(problem->self, &query),
               space_of(b, RBLO_LOWER)->dimension, query.y_out);
    return finish(b, "gradient", &query);
}

const double *objective_second(bench *b, request r, const double *v) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = query_for(b, r);
    BENCH_CALL(b, "second", problem->table.problem.second(problem->self, &query, v),
               space_of(b, RBLO_LOWER)->dimension, query.y_out);
    return finish(b, "second", &query);
}

const double *objective_riemannian_gradient(bench *b, request r) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = plain_query(b, r);
    BENCH_CALL(b, "riemannian_gradient", problem->table.problem.riemannian_gradient(problem->self, &query),
               space_of(b, RBLO_LOWER)->dimension, query.y_out);
    return finish(b, "riemannian_gradient", &query);
}

const double *objective_riemannian_second(bench *b, request r, const double *c) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = plain_query(b, r);
    BENCH_CALL(b, "riemannian_second", problem->table.problem.riemannian_second(problem->self, &query, c),
               space_of(b, RBLO_LOWER)->dimension, query.y_out);
    return finish(b, "riemannian_second", &query);
}

void objective_hessian(bench *b, request r, size_t count, const size_t *entries, double *out) {
    const instance *problem = problem_of(b)->problem;
    rblo_query query = query_for(b, r);
    query.y_out = NULL;
    for (size_t i = 0; i < count * count; i++)
        out[i] = NAN;
    BENCH_CALL(b, "hessian", problem->table.problem.hessian(problem->self, &query, count, entries, out),
               count * count, out);
}

const double *objective_diagonal(bench *b, request r) {
    const instance *problem = problem_of(b)->problem;
    const rblo_query query = query_for(b, r);
    BENCH_CALL(b, "diagonal", problem->table.problem.diagonal(problem->self, &query),
               space_of(b, RBLO_LOWER)->dimension, query.y_out);
    return query.y_out;
}

double *riemannian(bench *b, rblo_level which, const double *euclidean) {
    const rblo_space *space = space_of(b, which);
    double *out = bench_array(b);
    BENCH_CALL(b, "the manifold's gradient",
               space->gradient(space, problem_of(b)->points[which], euclidean, out), space->dimension, out);
    return out;
}

/* Keeps only `part` of the tangent vector v, and scales it to `length` unless it is zero. */
static double *confine(bench *b, rblo_level which, const rblo_block *part, double length, double *v) {
    const rblo_space *space = space_of(b, which);
    if (part != NULL) {
        rblo_zero(part->offset, v);
        rblo_zero(space->dimension - part->offset - part->size, v + part->offset + part->size);
    }
    const double square = bench_ok(b) ? space->inner(space, problem_of(b)->points[which], v, v) : 0;
    rblo_scale(space->dimension, square > 0 ? length / sqrt(square) : 0, v, v);
    return v;
}

const double *tangent_direction(bench *b, rblo_level which, const rblo_block *part, const double *toward) {
    const size_t n = space_of(b, which)->dimension;
    double *v = confine(b, which, part, 1, riemannian(b, which, bench_normal(b, n)));
    if (toward != NULL)
        rblo_add(n, 1, confine(b, which, part, 0.5, riemannian(b, which, toward)), v);
    return v;
}

const double *displaced(bench *b, rblo_level which, double t, const double *direction) {
    const rblo_space *space = space_of(b, which);
    double *point = bench_combine(b, space->dimension, 1, problem_of(b)->points[which], t, direction);
    BENCH_CALL(b, "the manifold's prepare", space->prepare(space, point), 0, NULL);
    return point;
}

/* A flat block moves toward a random point of its manifold, and so away from any edge. */
static void aim_flat_block(bench *b, const member *part, const double *start, double *step) {
    const rblo_geometry *geometry = &part->block->geometry;
    const size_t n = part->view.size;
    BENCH_CALL(b, "random_point", geometry->manifold->random_point(geometry->manifold_self, step), n, step);
    rblo_add(n, -1, start, step);
    const double length = rblo_norm(n, step), longest = fmax(sqrt((double)n), rblo_norm(n, start));
    rblo_scale(n, length > longest ? longest / length : 1, step, step);
}

static const double *step_from_start(bench *b, rblo_level which) {
    const level *side = problem_of(b)->levels[which];
    const rblo_space *space = &side->product.space;
    double *step = bench_array(b);
    for (size_t i = 0; i < side->block_count; i++) {
        const member *part = &side->product.members[i];
        const size_t at = part->view.offset, used = b->used;
        if (part->block->geometry.manifold->flat)
            aim_flat_block(b, part, side->start + at, step + at);
        else
            rblo_scale(part->view.size, 2, tangent_direction(b, which, space->blocks[i], NULL) + at,
                       step + at);
        b->used = used;
    }
    return step;
}

static void set_points(bench *b, const double *const steps[2], double fraction) {
    problem_bench *p = problem_of(b);
    p->bound = NULL;
    for (rblo_level which = RBLO_UPPER; which <= RBLO_LOWER; which++) {
        const rblo_space *space = space_of(b, which);
        if (steps == NULL) {
            rblo_copy(space->point_size, p->levels[which]->start, p->points[which]);
            continue;
        }
        const double *step = bench_combine(b, space->dimension, fraction, steps[which], 0, steps[which]);
        BENCH_CALL(b, "retract", space->retract(space, p->levels[which]->start, step, p->points[which], NULL),
                   0, NULL);
    }
}

void choose_points(bench *b) {
    set_points(b, NULL, 0);
    const double *steps[2] = {step_from_start(b, RBLO_UPPER)};
    steps[RBLO_LOWER] = step_from_start(b, RBLO_LOWER);
    const size_t used = b->used;
    for (int attempt = 0; attempt < 10; attempt++) {
        set_points(b, steps, 0.15 / pow(4, attempt));
        objective_value(b, (request){.weights = {1, 1}});
        rblo_query query = plain_query(b, (request){0});
        if (problem_of(b)->penalty.count > 0)
            penalty_add(b, &query);
        b->used = used;
        if (bench_recover(b))
            return;
    }
    set_points(b, NULL, 0);
}
