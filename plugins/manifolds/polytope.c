#include "polytope.h"

#include <rblo/kit/data.h>
#include <rblo/kit/text.h>

#include <float.h>
#include <math.h>

/* ---- The given sums. ---- */

static rblo_status read_file(const rblo_host *host, const rblo_value *given, const char *name, size_t count,
                             double *out) {
    rblo_array array;
    RBLO_TRY(rblo_read_array(host, given->text, &array));
    if (rblo_shape_size(array.shape) != count)
        return RBLO_FAIL_AT(host, given, "%s needs %zu numbers, but %s has the shape %s", name, count,
                            given->text, rblo_shape_text(array.shape).text);
    rblo_copy(count, array.values, out);
    host->release(host, array.values);
    return RBLO_OK;
}

/* Reads one side's sums, and their total, which is 0 if they are not given. */
static rblo_status read_sums(const rblo_host *host, const char *name, size_t count, double *out,
                             double *total) {
    const rblo_value *given = host->parameter(host, name);
    *total = 0;
    if (given->type == RBLO_NONE)
        return RBLO_OK;
    if (given->type == RBLO_LIST && given->count != count)
        return RBLO_FAIL_AT(host, given, "%s needs %zu numbers, but has %zu", name, count, given->count);
    if (given->type == RBLO_TEXT)
        RBLO_TRY(read_file(host, given, name, count, out));
    for (size_t i = 0; i < count; i++) {
        const rblo_value *entry = given->type == RBLO_LIST ? given->items[i] : given;
        if (entry->type == RBLO_LIST)
            return RBLO_FAIL_AT(host, entry, "%s must be a list of numbers, not of lists", name);
        out[i] = given->type == RBLO_TEXT ? out[i] : entry->real;
        *total += out[i];
        if (!(out[i] > 0 && isfinite(*total)))
            return RBLO_FAIL_AT(host, entry, "%s must be positive, with a finite total, but entry %zu is %g",
                                name, i, out[i]);
    }
    return RBLO_OK;
}

/* The total of positive numbers, to the last bit or so, by Kahan's method. */
static double total_of(size_t count, const double *x) {
    double sum = 0, lost = 0;
    for (size_t i = 0; i < count; i++) {
        const double term = x[i] - lost, next = sum + term;
        lost = (next - sum) - term;
        sum = next;
    }
    return sum;
}

static rblo_status read_marginals(const polytope *s, const rblo_host *host) {
    const double slack = 1e-6; /* enough for sums that were saved in float32 */
    double *rows = s->marginals, *columns = rows + s->n, row_total = 0, column_total = 0;
    RBLO_TRY(read_sums(host, "row_sums", s->n, rows, &row_total));
    RBLO_TRY(read_sums(host, "column_sums", s->m, columns, &column_total));
    const double total = row_total > 0 ? row_total : column_total > 0 ? column_total : 1;
    if (column_total > 0 && fabs(column_total / total - 1) > slack)
        return RBLO_FAIL_AT(host, host->parameter(host, "column_sums"),
                            "column_sums add up to %.9g and row_sums to %.9g, but a matrix has one total",
                            column_total, row_total);
    for (size_t i = 0; row_total == 0 && i < s->n; i++)
        rows[i] = total / (double)s->n;
    for (size_t j = 0; column_total == 0 && j < s->m; j++)
        columns[j] = total / (double)s->m;
    rblo_scale(s->m, total_of(s->n, rows) / total_of(s->m, columns), columns, columns);
    return RBLO_OK;
}

rblo_status polytope_init(polytope *s, const rblo_host *host, const rblo_host *manifold_host,
                          rblo_shape shape) {
    RBLO_REQUIRE(host, shape.rank == 2, RBLO_BAD_INPUT, "the shape must be (n, m), but it is %s",
                 rblo_shape_text(shape).text);
    *s = (polytope){.host = host, .n = shape.extent[0], .m = shape.extent[1], .size = rblo_shape_size(shape)};
    RBLO_ALLOCATE(host, s->scaled, s->size);
    s->order = s->n < s->m ? s->n : s->m;
    s->system_size = s->n + s->m + s->order * s->order;
    s->rounding = (double)(16 + s->n + s->m) * DBL_EPSILON;
    RBLO_ALLOCATE(host, s->gram, s->order * s->order);
    RBLO_ALLOCATE(host, s->marginals, s->n + s->m);
    RBLO_ALLOCATE(host, s->pair, s->n + s->m);
    RBLO_TRY(rblo_workspace_create(host, s->order, s->order, &s->work));
    return read_marginals(s, manifold_host);
}

/* ---- The system [diag(r) X; Xᵀ diag(c)], where r and c are X's own sums. The longer side is eliminated,
 * which leaves I − NᵀN on the shorter one, for N = diag(r)^−½ X diag(c)^−½ or its transpose. ---- */

void polytope_sums(const polytope *s, const double *a, double *out) {
    double *columns = out + s->n;
    rblo_zero(s->m, columns);
    for (size_t i = 0; i < s->n; i++, a += s->m) {
        double sum = 0;
        for (size_t j = 0; j < s->m; j++) {
            sum += a[j];
            columns[j] += a[j];
        }
        out[i] = sum;
    }
}

/* A matrix of the plan's shape, with the longer side as its rows. */
static rblo_matrix upright(const polytope *s, const double *a) {
    const rblo_matrix view = rblo_view(a, s->n, s->m);
    return s->n >= s->m ? view : rblo_transposed(view);
}

rblo_status polytope_factor(const polytope *s, const double *x, double damping, double *system) {
    const double negligible =
        1e-30; /* far below the ridge; products of such entries would be slow subnormals */
    polytope_sums(s, x, system);
    for (size_t k = 0; k < s->n + s->m; k++)
        s->pair[k] = 1 / sqrt(system[k]);
    for (size_t i = 0; i < s->n; i++)
        for (size_t j = 0; j < s->m; j++) {
            const double entry = x[i * s->m + j] * s->pair[i] * s->pair[s->n + j];
            s->scaled[i * s->m + j] = entry < negligible ? 0 : entry;
        }
    const rblo_matrix scaled = upright(s, s->scaled);
    rblo_symmetric_product(s->host, -1, rblo_transposed(scaled), scaled, 0, s->gram);
    rblo_shift_diagonal(s->order, 1 + s->rounding + damping, s->gram);
    RBLO_REQUIRE(s->host, rblo_cholesky(s->work, s->order, s->gram, system + s->n + s->m),
                 RBLO_NUMERICAL_ERROR, "the matrix's row and column sums are out of the range of a double");
    return RBLO_OK;
}

/* x ← (L Lᵀ)⁻¹ x. An explicit inverse would spread the rounding of the nearly singular directions. */
static void substitute(size_t n, const double *l, double *x) {
    for (size_t i = 0; i < n; i++)
        x[i] = (x[i] - rblo_dot(i, l + i * n, x)) / l[i * n + i];
    for (size_t i = n; i-- > 0;) {
        x[i] /= l[i * n + i];
        rblo_add(i, -x[i], l + i * n, x);
    }
}

void polytope_solve(const polytope *s, const double *x, const double *system, double *pair) {
    const rblo_matrix plan = upright(s, x);
    const size_t long_at = s->n >= s->m ? 0 : s->n, short_at = s->n >= s->m ? s->n : 0;
    double *longer = pair + long_at, *shorter = pair + short_at;
    for (size_t i = 0; i < plan.rows; i++)
        s->pair[i] = longer[i] / system[long_at + i];
    rblo_product(s->host, -1, rblo_view(s->pair, 1, plan.rows), plan, 1, shorter);

    for (size_t j = 0; j < s->order; j++)
        shorter[j] /= sqrt(system[short_at + j]);
    substitute(s->order, system + s->n + s->m, shorter);
    for (size_t j = 0; j < s->order; j++)
        shorter[j] /= sqrt(system[short_at + j]);

    rblo_product(s->host, -1, plan, rblo_view(shorter, s->order, 1), 1, longer);
    for (size_t i = 0; i < plan.rows; i++)
        longer[i] /= system[long_at + i];
}
