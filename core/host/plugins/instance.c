#include "plugins/instance.h"
#include "plugins/inputs.h"
#include "system/files.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

typedef enum necessity { OPTIONAL, REQUIRED, UNLESS_FLAT } necessity;

typedef struct callback_slot {
    rblo_kind kind;
    necessity need;
    const char *name;
    size_t offset;
} callback_slot;

#define SLOT(kind, table, member, need)                                                                      \
    { kind, need, #member, offsetof(table, member) }
#define MANIFOLD(member, need) SLOT(RBLO_MANIFOLD, rblo_manifold, member, need)
#define RETRACTION(member, need) SLOT(RBLO_RETRACTION, rblo_retraction, member, need)
#define PROBLEM(member, need) SLOT(RBLO_PROBLEM, rblo_problem, member, need)
#define STEPSIZE(member, need) SLOT(RBLO_STEPSIZE, rblo_stepsize, member, need)
#define ESTIMATOR(member, need) SLOT(RBLO_ESTIMATOR, rblo_estimator, member, need)
#define OPTIMIZER(member, need) SLOT(RBLO_OPTIMIZER, rblo_optimizer, member, need)

static const callback_slot slots[] = {
    MANIFOLD(init, REQUIRED),
    MANIFOLD(destroy, OPTIONAL),
    MANIFOLD(contains, REQUIRED),
    MANIFOLD(random_point, REQUIRED),
    MANIFOLD(prepare, OPTIONAL),
    MANIFOLD(cached, OPTIONAL),
    MANIFOLD(inner, UNLESS_FLAT),
    MANIFOLD(project, UNLESS_FLAT),
    MANIFOLD(gradient, UNLESS_FLAT),
    MANIFOLD(gradient_pullback, OPTIONAL),
    MANIFOLD(hessian, OPTIONAL),
    MANIFOLD(transport, OPTIONAL),
    MANIFOLD(distance, OPTIONAL),
    MANIFOLD(log, OPTIONAL),
    MANIFOLD(bounds, OPTIONAL),
    MANIFOLD(equivalent, OPTIONAL),
    MANIFOLD(expect_stack, OPTIONAL),
    MANIFOLD(entry_bounds, OPTIONAL),
    MANIFOLD(split_square, OPTIONAL),
    RETRACTION(init, REQUIRED),
    RETRACTION(destroy, OPTIONAL),
    RETRACTION(retract, REQUIRED),
    RETRACTION(pullback, OPTIONAL),
    RETRACTION(transport_step, OPTIONAL),
    PROBLEM(init, REQUIRED),
    PROBLEM(destroy, OPTIONAL),
    PROBLEM(attach, OPTIONAL),
    PROBLEM(bind, OPTIONAL),
    PROBLEM(values, REQUIRED),
    PROBLEM(gradient, REQUIRED),
    PROBLEM(second, OPTIONAL),
    PROBLEM(flush, OPTIONAL),
    PROBLEM(metrics, OPTIONAL),
    PROBLEM(write, OPTIONAL),
    PROBLEM(value, OPTIONAL),
    PROBLEM(conclude, OPTIONAL),
    PROBLEM(hessian, OPTIONAL),
    PROBLEM(diagonal, OPTIONAL),
    PROBLEM(cost, OPTIONAL),
    PROBLEM(constraints, OPTIONAL),
    PROBLEM(convex, OPTIONAL),
    PROBLEM(riemannian_gradient, OPTIONAL),
    PROBLEM(riemannian_second, OPTIONAL),
    STEPSIZE(init, REQUIRED),
    STEPSIZE(destroy, OPTIONAL),
    STEPSIZE(reset, OPTIONAL),
    STEPSIZE(next, REQUIRED),
    ESTIMATOR(init, REQUIRED),
    ESTIMATOR(destroy, OPTIONAL),
    ESTIMATOR(estimate, REQUIRED),
    OPTIMIZER(init, REQUIRED),
    OPTIMIZER(destroy, OPTIONAL),
    OPTIMIZER(step, REQUIRED),
};
enum { SLOT_COUNT = sizeof slots / sizeof *slots };

void callback_names(rblo_kind kind, const char *names[MAX_CALLBACKS + 1]) {
    for (size_t i = 0; i < SLOT_COUNT; i++)
        if (slots[i].kind == kind)
            *names++ = slots[i].name;
    *names = NULL;
}

/* Right for `destroy`; of the others it tells only whether they are NULL. */
typedef void destructor(void *self);

static destructor *callback_of(const instance *plugin, const char *name) {
    destructor *callback = NULL;
    for (size_t i = 0; i < SLOT_COUNT; i++)
        if (slots[i].kind == plugin->table.header.kind && strcmp(slots[i].name, name) == 0)
            memcpy(&callback, (const char *)&plugin->table + slots[i].offset, sizeof callback);
    return callback;
}

bool instance_has(const instance *plugin, const char *callback) {
    return callback_of(plugin, callback) != NULL;
}

/* The loader knows a library by its path, so a process that outlives a rebuild, as a notebook does, would
 * keep the old code. A path that spells the file's inode, in "./" and "/", makes it look at the file itself.
 */
static rblo_status respell_if_loaded(const rblo_host *host, const char **path) {
    void *earlier = dlopen(*path, RTLD_NOW | RTLD_LOCAL | RTLD_NOLOAD);
    file_stamp stamp;
    if (earlier)
        dlclose(earlier);
    if (!earlier || !file_stamp_take(*path, &stamp))
        return RBLO_OK;
    const char *name = strrchr(*path, '/') + 1;
    rblo_buffer spelled = {.host = host};
    rblo_append_bytes(&spelled, *path, (size_t)(name - *path));
    for (uint64_t bits = stamp.inode; bits > 0; bits >>= 1)
        rblo_append(&spelled, bits & 1 ? "./" : "/");
    rblo_append(&spelled, "%s", name);
    *path = spelled.text;
    return spelled.status;
}

/* Libraries stay loaded: unloading one that brought OpenBLAS in would pull its threads' code away. */
static rblo_status load_table(const loader *plugins, const manifest *plugin, const rblo_header **table) {
    const rblo_host *host = plugins->session->host;
    const rblo_value *library = value_get(plugin->tree, "library");
    const char *path = NULL;
    RBLO_TRY(library_find(host, plugins->catalog, plugin, &path, NULL));
    const char *spelled = path;
    RBLO_TRY(respell_if_loaded(host, &spelled));
    errno = 0;
    void *handle = dlopen(spelled, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    RBLO_REQUIRE(host, handle || errno != ENOMEM, RBLO_SYSTEM_ERROR, "out of memory, loading %s", path);
    if (!handle) {
        const char *cause = dlerror();
        return RBLO_FAIL_AT(host, library, "cannot load the library: %s", cause ? cause : path);
    }
    *table = dlsym(handle, "rblo_plugin");
    dlclose(handle);
    if (!*table)
        return RBLO_FAIL_AT(host, library, "%s does not export the symbol rblo_plugin", path);
    return RBLO_OK;
}

static rblo_status check_header(const rblo_host *host, const manifest *plugin, const rblo_value *at,
                                const rblo_header *table) {
    if (table->interface_version < 1 || table->interface_version > RBLO_INTERFACE)
        return RBLO_FAIL_AT(host, at, "%s was built for interface version %u, but this rblo has version %d",
                            at->text, table->interface_version, RBLO_INTERFACE);
    const char *kind = table->kind <= RBLO_OPTIMIZER ? rblo_kind_name((rblo_kind)table->kind) : NULL;
    if (table->kind != plugin->info.kind)
        return RBLO_FAIL_AT(host, at, "%s is of the kind %s, but the manifest says %s", at->text,
                            kind ? kind : "(unknown)", rblo_kind_name(plugin->info.kind));
    if (table->table_size < sizeof *table || table->table_size % sizeof(void *) != 0)
        return RBLO_FAIL_AT(host, at, "%s has an impossible table size; fill the header with RBLO_HEADER",
                            at->text);
    return RBLO_OK;
}

static rblo_status check_callbacks(const rblo_host *host, const instance *plugin, const rblo_value *at) {
    const rblo_value *provides = value_get(plugin->choice.manifest->tree, "provides");
    const bool flat = plugin->table.header.kind == RBLO_MANIFOLD && plugin->table.manifold.flat;
    for (size_t i = 0; i < SLOT_COUNT; i++)
        if (slots[i].kind == plugin->table.header.kind && !instance_has(plugin, slots[i].name) &&
            (slots[i].need == REQUIRED || (slots[i].need == UNLESS_FLAT && !flat)))
            return RBLO_FAIL_AT(host, at, "%s lacks the required callback '%s'", plugin->label,
                                slots[i].name);
    for (size_t i = 0; i < provides->count && !flat; i++)
        if (!instance_has(plugin, provides->items[i]->text))
            return RBLO_FAIL_AT(host, provides->items[i],
                                "%s lacks the callback '%s' that its manifest lists", plugin->label,
                                provides->items[i]->text);
    return RBLO_OK;
}

rblo_status instance_create(loader *plugins, choice chosen, const char *role, instance **out) {
    const rblo_host *host = plugins->session->host;
    const manifest *described = chosen.manifest;
    const rblo_header *table = described->table;
    const rblo_value *at = value_get(described->tree, table ? "name" : "library");
    RBLO_TRY(input_note(host, plugins->catalog, rblo_kind_name(described->info.kind), described->info.name));
    if (!table)
        RBLO_TRY(load_table(plugins, described, &table));
    RBLO_TRY(check_header(host, described, at, table));

    instance *plugin = NULL;
    RBLO_ALLOCATE(host, plugin, 1);
    plugin->choice = chosen;
    memcpy(&plugin->table, table,
           table->table_size < sizeof plugin->table ? table->table_size : sizeof plugin->table);
    /* Before interface 3, the bytes of these flags were padding inside the table, and may hold anything. */
    if (table->kind == RBLO_ESTIMATOR && table->interface_version < 3)
        plugin->table.estimator.exact = false;
    if (table->kind == RBLO_RETRACTION && table->interface_version < 3)
        plugin->table.retraction.clamping = false;
    RBLO_TRY(text_format(host, &plugin->label, "%s %s", rblo_kind_name(described->info.kind),
                         described->info.name));
    RBLO_TRY(check_callbacks(host, plugin, at));

    context *services = NULL;
    RBLO_TRY(session_context(plugins->session, role, plugin->label, chosen.settings, &services));
    services->host.user_data = described->user_data;
    plugin->host = &services->host;
    RBLO_TRY(
        plugin->host->keep(plugin->host, ".random", services->generator, GENERATOR_WORDS * sizeof(uint64_t)));
    RBLO_TRY(host->allocate(host, 1, table->instance_size, &plugin->self));
    plugin->older = plugins->newest;
    plugins->session->error.message[0] = '\0';
    *out = plugins->newest = plugin;
    return RBLO_OK;
}

rblo_status instance_choose(loader *plugins, rblo_kind kind, const char *manifold, const char *key,
                            const rblo_value *written, instance **out) {
    choice chosen;
    RBLO_TRY(choice_resolve(plugins->session->host, plugins->catalog, kind, manifold, key, written, &chosen));
    return instance_create(plugins, chosen, key, out);
}

rblo_status instance_result(const instance *plugin, const char *callback, rblo_status status) {
    if (status == RBLO_OK)
        return RBLO_OK;
    session *owner = session_of(plugin->host);
    if (owner->error.message[0] == '\0')
        plugin->host->fail(plugin->host, "%s failed without saying why", callback);
    char place[1024];
    value_place(value_get(plugin->choice.settings, "use"), 0, place, sizeof place);
    if (status == RBLO_BAD_INPUT && !owner->error_has_place && place[0]) {
        error_prefix(plugin->host, "%s: ", place);
        owner->error_has_place = true;
    }
    return status == RBLO_BAD_INPUT || status == RBLO_NUMERICAL_ERROR ? status : RBLO_SYSTEM_ERROR;
}

void loader_close(loader *plugins) {
    for (instance *plugin = plugins->newest; plugin; plugin = plugin->older) {
        destructor *destroy = callback_of(plugin, "destroy");
        if (destroy)
            destroy(plugin->self);
    }
    plugins->newest = NULL;
}
