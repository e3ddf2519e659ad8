/* Remembers the transport operator between the latest two points, since a quasi-Newton method carries many
 * vectors along one route. Points are recognized by their bits, and an operator is a function of the two, so
 * no result depends on what is remembered. */
#ifndef MANIFOLDS_ROUTES_H
#define MANIFOLDS_ROUTES_H

#include <rblo/kit/dense.h>
#include <rblo/kit/parallel.h>
#include <rblo/manifold.h>

#include <string.h>

typedef struct routes {
    const rblo_host *host;
    size_t point_size, record_size;
    size_t count, next; /* a record for each point of a stack, taken in turn as the host takes the points */
    double *records;    /* each: 1 if it is filled, p, q and the operator */
} routes;

/* Writes the operator from p to q. */
typedef rblo_status route_finder(void *self, rblo_point p, rblo_point q, double *out);

/* Makes room for `count` routes, and forgets the earlier ones. */
static inline rblo_status routes_reserve(routes *known, size_t count) {
    const rblo_host *host = known->host;
    if (known->records != NULL)
        host->release(host, known->records);
    known->count = count;
    known->next = 0;
    RBLO_ALLOCATE(host, known->records, rblo_times(count, known->record_size));
    return RBLO_OK;
}

static inline rblo_status routes_init(routes *known, const rblo_host *host, size_t point_size,
                                      size_t operator_size) {
    *known = (routes){host, point_size, rblo_plus(rblo_times(2, point_size), rblo_plus(1, operator_size))};
    return routes_reserve(known, 1);
}

/* Points `out` at the operator from p to q, which lasts until the next call. */
static inline rblo_status routes_recall(routes *known, route_finder *find, void *self, rblo_point p,
                                        rblo_point q, const double **out) {
    const size_t n = known->point_size;
    double *filled = known->records + known->next * known->record_size;
    double *from = filled + 1, *to = from + n, *found = to + n;
    known->next = (known->next + 1) % known->count;
    *out = found;
    if (*filled != 0 && memcmp(from, p.value, n * sizeof *from) == 0 &&
        memcmp(to, q.value, n * sizeof *to) == 0)
        return RBLO_OK;
    *filled = 0;
    RBLO_TRY(find(self, p, q, found));
    rblo_parallel_copy(known->host, n, p.value, from);
    rblo_parallel_copy(known->host, n, q.value, to);
    *filled = 1;
    return RBLO_OK;
}

#endif
