/* Distributions over a plugin instance's seeded stream. */
#ifndef RBLO_KIT_RANDOM_H
#define RBLO_KIT_RANDOM_H

#include <rblo/plugin.h>

RBLO_BEGIN_C

/* A uniform draw from the open interval (0, 1). */
double rblo_random_uniform(const rblo_host *host);

/* A uniform draw from 0 … bound − 1, for a positive bound. */
size_t rblo_random_below(const rblo_host *host, size_t bound);

/* n independent draws from N(0, deviation²). */
void rblo_random_normal(const rblo_host *host, size_t n, double deviation, double *out);

/* Moves a uniform sample of `count` of the n items to the front, in random order. */
void rblo_random_sample(const rblo_host *host, size_t n, size_t count, size_t *items);

RBLO_END_C

#endif
