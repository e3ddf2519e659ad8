/* Which runs are this process's. */
#include "sweep/sweep.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_SHARDS = 100000000 };

/* Reads digits up to the character `end`, and returns what follows it; NULL if the text is anything else. */
static const char *read_count(const char *text, char end, size_t *out) {
    char *rest = NULL;
    *out = isdigit((unsigned char)*text) ? strtoul(text, &rest, 10) : 0;
    return rest && *rest == end && *out <= MAX_SHARDS ? rest + 1 : NULL;
}

rblo_status shard_parse(const rblo_host *host, const char *text, sweep_shard *out) {
    size_t index = 0, count = 0;
    const char *rest = read_count(text, '/', &index);
    RBLO_REQUIRE(host, rest && read_count(rest, '\0', &count) && count > 0 && index <= count, RBLO_BAD_INPUT,
                 "a shard is I/N, such as 2/4, with I from 1 to N or from 0 to N-1, not '%s'", text);
    *out = (sweep_shard){.index = index % count, .count = count, .neighbours = 1};
    return RBLO_OK;
}

/* Leaves `*out` as it is if the variable is not set. */
static rblo_status read_variable(const rblo_host *host, const char *name, size_t *out) {
    const char *text = getenv(name);
    RBLO_REQUIRE(host, !text || read_count(text, '\0', out), RBLO_BAD_INPUT,
                 "%s is '%s', not a whole number; give --shard I/N", name, text);
    return RBLO_OK;
}

typedef struct launcher {
    const char *rank, *size, *local_size;
    const char *unless; /* a variable that rules this launcher out */
} launcher;

/* A batch script has SLURM_PROCID and SLURM_NTASKS too, though it is one process and must do every run. So
 * inside a job only the size of an srun step counts. The last entry is for a container given just those two.
 */
static const launcher launchers[] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"},
    {"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"},
    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
    {"SLURM_PROCID", "SLURM_NTASKS", NULL, "SLURM_JOB_ID"},
};

/* Slurm lists the tasks of each node as in "2(x3),1". */
static size_t tasks_on_this_node(void) {
    const char *list = getenv("SLURM_STEP_TASKS_PER_NODE"), *id = getenv("SLURM_NODEID");
    size_t index = id ? strtoul(id, NULL, 10) : 0;
    while (list) {
        char *rest = NULL;
        const size_t tasks = strtoul(list, &rest, 10);
        const size_t nodes = strncmp(rest, "(x", 2) == 0 ? strtoul(rest + 2, NULL, 10) : 1;
        if (index < nodes)
            return tasks;
        index -= nodes;
        list = strchr(rest, ',') ? strchr(rest, ',') + 1 : NULL;
    }
    return 1;
}

/* sbatch passes on the variables of a step in which it is typed, and they describe that step's tasks. Slurm
 * does set SLURM_GTIDS anew, to the ranks on this node, which also tells inside a container. */
static bool are_step_variables_inherited(void) {
    const char *ranks = getenv("SLURM_GTIDS");
    const bool lone = ranks && strcmp(ranks, "0") == 0 && getenv("SLURM_STEP_TASKS_PER_NODE");
    return (lone && tasks_on_this_node() > 1) || is_in_batch_step();
}

/* Whether srun's variables make this process task 0, though no other task will do its part. That is so in a
 * batch job that inherited them, and in the shell of `srun -n4 --pty bash`, since the other three shells end
 * at once. With --mpi=pmi2, srun sets PMI's variables too. An mpirun is told from that by its local size. */
static bool is_only_task(const launcher *by, const sweep_shard *shard) {
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    const bool by_srun =
        !by->local_size || (!getenv(by->local_size) && tasks && strtoul(tasks, NULL, 10) == shard->count);
    const bool in_shell = !is_started_by_slurm() && (getenv("SLURM_PTY_PORT") || isatty(STDIN_FILENO));
    return by_srun && shard->index == 0 && (in_shell || are_step_variables_inherited());
}

static rblo_status read_launcher(const rblo_host *host, sweep_shard *out) {
    for (const launcher *each = launchers; each < launchers + sizeof launchers / sizeof *launchers; each++) {
        if (!getenv(each->rank) || !getenv(each->size) || (each->unless && getenv(each->unless)))
            continue;
        RBLO_TRY(read_variable(host, each->rank, &out->index));
        RBLO_TRY(read_variable(host, each->size, &out->count));
        RBLO_REQUIRE(host, out->index < out->count, RBLO_BAD_INPUT,
                     "%s is %zu, but %s is %zu; give --shard I/N", each->rank, out->index, each->size,
                     out->count);
        if (is_only_task(each, out)) {
            out->count = 1;
            return RBLO_OK;
        }
        out->launched = out->count > 1;
        out->rank_variable = each->rank;
        out->neighbours = tasks_on_this_node();
        return each->local_size ? read_variable(host, each->local_size, &out->neighbours) : RBLO_OK;
    }
    return RBLO_OK;
}

/* Slurm gives a list such as 0,4,8,12 a step of 1, so the spacing is found from the ends and the count. If a
 * list is uneven, some task lies off that spacing and says so. */
static rblo_status read_array(const rblo_host *host, size_t *index, size_t *count) {
    size_t task = 0, first = 0, step = 1;
    RBLO_TRY(read_variable(host, "SLURM_ARRAY_TASK_ID", &task));
    RBLO_TRY(read_variable(host, "SLURM_ARRAY_TASK_MIN", &first));
    RBLO_TRY(read_variable(host, "SLURM_ARRAY_TASK_STEP", &step));
    RBLO_TRY(read_variable(host, "SLURM_ARRAY_TASK_COUNT", count));
    RBLO_REQUIRE(host, *count > 0, RBLO_BAD_INPUT, "SLURM_ARRAY_TASK_COUNT is missing; give --shard I/N");
    size_t last = first + (*count - 1) * step;
    RBLO_TRY(read_variable(host, "SLURM_ARRAY_TASK_MAX", &last));
    step = *count > 1 && last > first ? (last - first) / (*count - 1) : 1;
    const bool even = step > 0 && last == first + (*count - 1) * step && task >= first && task <= last;
    RBLO_REQUIRE(
        host, even && (task - first) % step == 0, RBLO_BAD_INPUT,
        "the Slurm array's tasks are not evenly spaced; submit it as --array=1-%zu, which does the runs "
        "that are missing, or give each task its own --shard I/N",
        *count);
    *index = (task - first) / step;
    return RBLO_OK;
}

rblo_status shard_from_environment(const rblo_host *host, sweep_shard *out) {
    *out = (sweep_shard){.count = 1, .neighbours = 1};
    RBLO_TRY(read_launcher(host, out));
    if (!getenv("SLURM_ARRAY_TASK_ID"))
        return RBLO_OK;
    size_t task = 0, tasks = 0;
    RBLO_TRY(read_array(host, &task, &tasks));
    out->index += task * out->count;
    out->count *= tasks;
    return RBLO_OK;
}

/* Deals out each case's seeds in turn, so that slow cases are spread over the shards. */
bool shard_has(const sweep_shard *shard, const sweep_run_list *run_list, size_t run) {
    const size_t dealt = run % run_list->case_count * run_list->seed_count + run / run_list->case_count;
    return dealt % shard->count == shard->index;
}
