/* What all kinds of plugin share: the exported table's header, and the host's services.
 *
 * A plugin exports one constant table named `rblo_plugin`. For each use in a run the host allocates a
 * zeroed instance, passes it as `self`, and calls `init` first. Calls on one instance never overlap.
 * A plugin keeps no global state, because one process may hold several runs.
 *
 * Arrays are float64 in C order. An output never aliases an input and holds garbage on entry, except
 * for outputs named `*_sum`, which are added to. Callbacks run in the "C" locale. */
#ifndef RBLO_PLUGIN_H
#define RBLO_PLUGIN_H

#include <rblo/status.h>

RBLO_BEGIN_C

/* The version of the plugin interface. A host loads plugins of its own and of every earlier version. */
#define RBLO_INTERFACE 3

/* The six kinds of plugin. */
typedef enum rblo_kind {
    RBLO_MANIFOLD = 1,
    RBLO_RETRACTION = 2,
    RBLO_PROBLEM = 3,
    RBLO_STEPSIZE = 4,
    RBLO_ESTIMATOR = 5,
    RBLO_OPTIMIZER = 6,
} rblo_kind;

/* The two levels of a problem: the upper one with x and F, and the lower one with y and f. */
typedef enum rblo_level { RBLO_UPPER = 0, RBLO_LOWER = 1 } rblo_level;

/* The first member of every plugin's callback table. Fill it with RBLO_HEADER. */
typedef struct rblo_header {
    uint32_t interface_version;
    uint32_t kind;
    size_t table_size; /* members past this size count as NULL */
    size_t instance_size;
} rblo_header;

/* The initializer of an rblo_header, as in `RBLO_HEADER(RBLO_ESTIMATOR, rblo_estimator, struct my_state)`.
 * The host allocates an `instance_type` for each use of the plugin. */
#define RBLO_HEADER(kind, table_type, instance_type)                                                         \
    { RBLO_INTERFACE, kind, sizeof(table_type), sizeof(instance_type) }

#ifdef __cplusplus
#define RBLO_EXPORT extern "C" RBLO_API
#else
/* Exports a plugin's callback table, as in `RBLO_EXPORT const rblo_estimator rblo_plugin = {...}`. */
#define RBLO_EXPORT RBLO_API
#endif

/* The most axes that an array can have. */
#define RBLO_MAX_RANK 4

/* The shape of an array: its number of axes, and the length of each. */
typedef struct rblo_shape {
    size_t rank; /* 0 for a scalar */
    size_t extent[RBLO_MAX_RANK];
} rblo_shape;

/* Returns a · b, or SIZE_MAX if that overflows. The host's `allocate` always refuses SIZE_MAX. */
static inline size_t rblo_times(size_t a, size_t b) {
    return b != 0 && a > SIZE_MAX / b ? SIZE_MAX : a * b;
}

/* Returns a + b, or SIZE_MAX if that overflows. */
static inline size_t rblo_plus(size_t a, size_t b) {
    return a > SIZE_MAX - b ? SIZE_MAX : a + b;
}

/* The number of entries in an array of that shape, or SIZE_MAX if that overflows. */
static inline size_t rblo_shape_size(rblo_shape shape) {
    size_t size = 1;
    for (size_t axis = 0; axis < shape.rank; axis++)
        size = rblo_times(size, shape.extent[axis]);
    return size;
}

/* What an rblo_value holds. RBLO_NONE is an optional parameter that was not given. */
typedef enum rblo_type {
    RBLO_NONE = 0,
    RBLO_BOOLEAN = 1,
    RBLO_INTEGER = 2,
    RBLO_REAL = 3,
    RBLO_TEXT = 4,
    RBLO_LIST = 5,
    RBLO_MAPPING = 6,
} rblo_type;

/* A piece of YAML. Only the host makes these, and they last as long as the run. */
typedef struct rblo_value {
    rblo_type type;
    int64_t integer;                       /* an integer, or a boolean as 0 or 1 */
    double real;                           /* a real or an integer */
    const char *text;                      /* any scalar as written, a path made absolute; otherwise "" */
    size_t count;                          /* entries of a list or a mapping */
    const struct rblo_value *const *keys;  /* of a mapping, in the order written */
    const struct rblo_value *const *items; /* of a list or a mapping */
} rblo_value;

/* One piece of parallel work. `worker` < host->threads picks scratch memory; no result may depend on it. */
typedef void rblo_task(void *data, size_t index, size_t worker);

/* The host's services to one plugin instance, valid until the instance is destroyed.
 * From inside a task, only `parallel` may be called. */
typedef struct rblo_host rblo_host;
struct rblo_host {
    size_t table_size;
    size_t threads;
    void *user_data; /* as given to rblo_catalog_register; NULL for a plugin in a shared object */

    /* A parameter of the manifest, already checked and with its default applied. Never NULL: an
     * optional parameter that was not given has type RBLO_NONE, and reads as 0. */
    const rblo_value *(*parameter)(const rblo_host *host, const char *name);

    /* Records why a call fails. The host adds the plugin's name and, in a run, the step. */
    void (*fail)(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);
    /* As `fail`, with the file, line and column of byte `offset` of `value`'s text. */
    void (*fail_at)(const rblo_host *host, const rblo_value *value, size_t offset, const char *format, ...)
        RBLO_PRINTF(4, 5);
    /* Adds a warning to the run's summary. Those with one `format` are counted and shown once. */
    void (*warn)(const rblo_host *host, const char *format, ...) RBLO_PRINTF(2, 3);

    /* Stores zeroed, 64-byte aligned memory in the pointer at `address`. It is freed with the run, or
     * earlier by `release`. Allocate in `init`, so that a run too large is refused before it starts. */
    rblo_status (*allocate)(const rblo_host *host, size_t count, size_t size, void *address);
    /* Frees memory from `allocate` before the run ends. */
    void (*release)(const rblo_host *host, void *memory);

    /* Declares, during `init`, plain data that carries over from one outer step to the next.
     * Checkpoints save it under `name`, which is unique in the instance; resuming restores it after `init`.
     */
    rblo_status (*keep)(const rblo_host *host, const char *name, void *memory, size_t bytes);

    /* 64 random bits from this instance's own stream, which the run's seed fixes and checkpoints save. */
    uint64_t (*random)(const rblo_host *host);

    /* Runs task(data, 0 … count − 1, worker) on the run's threads and waits. A hand-off costs about a
     * microsecond, and an index tends to stay with one worker. A nested call runs serially, with its
     * caller's `worker`. Split work by its size, never by `threads`. */
    void (*parallel)(const rblo_host *host, size_t count, rblo_task *task, void *data);
};

/* Records a printf-style message, and evaluates to `status`. Use it as in
 * `return RBLO_FAIL(host, RBLO_BAD_INPUT, "r is %zu, but d is only %zu", r, d)`. */
#define RBLO_FAIL(host, status, ...) ((host)->fail((host), __VA_ARGS__), (status))

/* Records a printf-style message with the file and line of the rblo_value `value`, and evaluates to
 * RBLO_BAD_INPUT. */
#define RBLO_FAIL_AT(host, value, ...) ((host)->fail_at((host), (value), 0, __VA_ARGS__), RBLO_BAD_INPUT)

/* Fails the calling function with `status` and a message unless `condition` holds. */
#define RBLO_REQUIRE(host, condition, status, ...)                                                           \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            return RBLO_FAIL(host, status, __VA_ARGS__);                                                     \
    } while (0)

/* Points `pointer` at `count` zeroed elements, or fails the calling function. */
#define RBLO_ALLOCATE(host, pointer, count)                                                                  \
    RBLO_TRY((host)->allocate((host), (count), sizeof *(pointer), &(pointer)))

/* The value of a parameter of type `real` or `integer`. */
static inline double rblo_real(const rblo_host *host, const char *name) {
    return host->parameter(host, name)->real;
}

/* The value of a parameter of type `bytes`, or of type `integer` with a minimum that is not negative. */
static inline size_t rblo_count(const rblo_host *host, const char *name) {
    return (size_t)host->parameter(host, name)->integer;
}

/* The value of a parameter of type `boolean`. */
static inline bool rblo_flag(const rblo_host *host, const char *name) {
    return host->parameter(host, name)->integer != 0;
}

/* The value of a parameter that is text: a string, a path, a choice, or a keyword such as `auto`. For any
 * other parameter it is NULL. */
static inline const char *rblo_text(const rblo_host *host, const char *name) {
    const rblo_value *value = host->parameter(host, name);
    return value->type == RBLO_TEXT ? value->text : NULL;
}

RBLO_END_C

#endif
