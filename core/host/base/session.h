/* What one catalog, run or command owns: memory, the latest error, warnings, kept state and threads.
 * All of the host reaches these through an rblo_host, as plugins do. */
#ifndef HOST_SESSION_H
#define HOST_SESSION_H

#include "system/format.h"
#include "system/machine.h"
#include "system/pool.h"

#include <rblo/host.h>

#include <locale.h>

typedef struct allocation allocation;

enum { MAX_WARNINGS = 32, GENERATOR_WORDS = 4 };

typedef struct warning {
    uint64_t key; /* a hash of the label and the format */
    uint64_t count;
    char text[496];
} warning;

/* State that checkpoints save. */
typedef struct kept_state {
    const char *name;
    void *memory;
    size_t bytes;
    const rblo_host *keeper;
    bool optional; /* an older checkpoint may lack it, and it then stays as it is */
    bool hint;     /* as for rblo_bilevel's `keep_hint` */
    struct kept_state *next;
} kept_state;

typedef struct session session;

/* One rblo_host, with what it needs behind the table. */
typedef struct context {
    rblo_host host;
    session *session;
    const char *role;             /* unique in the run and stable: "lower.M.manifold" */
    const char *label;            /* starts its messages: "manifold spd"; or NULL */
    const rblo_value *parameters; /* a mapping; or NULL */
    uint64_t *generator;          /* the state of xoshiro256** */
} context;

struct session {
    const rblo_host *host; /* for the owner's own use */
    rblo_error error;
    bool error_has_place; /* the message came from fail_at */
    allocation *allocations;
    char *spare; /* what memory_allocate_lasting has left of its latest block */
    size_t spare_bytes, allocated, memory_limit, address_limit;
    bool without_blas; /* it runs no plugin, and its calls are too long to keep others from OpenBLAS */
    uint64_t seed;
    size_t threads;
    thread_pool *pool;
    kept_state *kept;
    struct run_input *inputs; /* the plugins and data that it has met */
    size_t warning_count;
    warning warnings[MAX_WARNINGS];
    locale_t c_locale;
    context own;
    uint64_t own_generator[GENERATOR_WORDS];
};

/* A session with one thread and seed 0. */
rblo_status session_open(session **out, rblo_error *error);
/* Frees all memory that came from the session's hosts. Accepts NULL. */
void session_close(session *owner);

/* Sets the threads of contexts made from now on; 0 means default_threads(). There is only one if
 * OpenBLAS has no locks. */
rblo_status session_start_threads(session *owner, size_t threads);

/* A host for one plugin instance, whose random stream is fixed by the seed and `role`. */
rblo_status session_context(session *owner, const char *role, const char *label, const rblo_value *parameters,
                            context **out);

/* Marks as optional the state kept under names that start with `prefix`. */
void session_make_optional(session *owner, const char *prefix);

/* Marks the state kept at `memory` as a hint; and gives the bytes of any state that a checkpoint saves. */
void session_make_hint(session *owner, const void *memory);
size_t kept_bytes_in_use(const kept_state *state);

/* Copies what the plugins keep, except hints and the plugin whose host is `spared`, to `copy` or back from
 * it. Returns its size, and does no more if `copy` is NULL. */
size_t session_copy_kept(const session *owner, const rblo_host *spared, char *copy, bool back);
/* The same for one plugin. */
size_t session_copy_kept_by(const session *owner, const rblo_host *keeper, char *copy, bool back);

/* Every public function brackets its work with these two, so that it runs in the "C" locale and with
 * OpenBLAS on one thread:
 *     const locale_t outer = session_enter(owner);
 *     return session_leave(owner, outer, work(...), error); */
locale_t session_enter(const session *owner);
rblo_status session_leave(const session *owner, locale_t outer, rblo_status status, rblo_error *error);

session *session_of(const rblo_host *host);

/* Puts text before or after the latest error's message. */
void error_prefix(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);
void error_suffix(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);

/* Fills a caller's `error`, which may be NULL, and returns `status`. */
rblo_status error_set(rblo_error *error, rblo_status status, const char *format, ...) RBLO_PRINTF(3, 4);

#endif
