/* One run's process: claiming the run, starting it, and learning how it ended. */
#include "sweep/sweep.h"

#include "internal/support.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LIFELINE_DESCRIPTOR = 3, INTERRUPTED_STATUS = 130 };

rblo_status child_claim(const rblo_host *host, const sweep_run_list *run_list, const char *folder,
                        sweep_child *child) {
    RBLO_TRY(folder_make(
        host, sweep_path_of("%s/runs/%s", folder, run_list_case(run_list, child->run)->folder).text));
    const sweep_path path = run_list_path(run_list, folder, child->run, ".log");
    child->lifeline = -1;
    return file_lock(host, path.text, O_APPEND, false, &child->log);
}

void child_release(sweep_child *child) {
    if (child->lifeline >= 0)
        close(child->lifeline);
    if (child->log >= 0)
        close(child->log);
    child->log = child->lifeline = -1;
}

/* Returns 0 or an errno. */
static int spawn(const char *program, char *const *words, int lifeline, sweep_child *child) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none, terminate;
    sigemptyset(&none);
    sigemptyset(&terminate);
    sigaddset(&terminate, SIGTERM);
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &terminate);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    int fault = ENOMEM;
    if (posix_spawn_file_actions_adddup2(&actions, child->log, STDOUT_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, child->log, STDERR_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, lifeline, LIFELINE_DESCRIPTOR) == 0 &&
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) == 0)
        fault = posix_spawnp(&child->process, program, &actions, &attributes, words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return fault;
}

/* The kernel signals a pipe's reader when the last writer goes, so a run stops even if the sweep is killed
 * outright. Where that cannot be arranged the run finishes alone, and keeps its claim meanwhile. */
static int spawn_on_lifeline(const char *program, char *const *words, sweep_child *child) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    child->lifeline = ends[1];
    const int fault = spawn(program, words, ends[0], child);
    if (fault == 0 && fcntl(ends[0], F_SETOWN, child->process) == 0 && fcntl(ends[0], F_SETSIG, SIGTERM) == 0)
        fcntl(ends[0], F_SETFL, O_ASYNC);
    close(ends[0]);
    return fault;
}

rblo_status child_start(const rblo_host *host, const sweep_run_list *run_list,
                        const rblo_sweep_options *options, sweep_child *child) {
    const char *folder = options->folder;
    sweep_path settings =
        sweep_path_of("%s/runs/%s/settings.yaml", folder, run_list_case(run_list, child->run)->folder);
    sweep_path out = run_list_path(run_list, folder, child->run, "");
    char fixed[][10] = {"rblo", "run", "--out", "--resume", "--quiet"}, seed[32], threads[32];
    snprintf(seed, sizeof seed, "seed=%" PRId64, run_list_seed(run_list, child->run));
    snprintf(threads, sizeof threads, "--threads=%zu", options->threads);
    char *const words[] = {fixed[0], fixed[1], settings.text, seed,    fixed[2],
                           out.text, fixed[3], fixed[4],      threads, NULL};
    child->log_start = lseek(child->log, 0, SEEK_END);
    child->began = clock_seconds();
    const int fault = spawn_on_lifeline(options->program, words, child);
    RBLO_REQUIRE(host, fault == 0, RBLO_SYSTEM_ERROR, "cannot start %s: %s", options->program,
                 strerror(fault));
    return RBLO_OK;
}

/* The process's last message, on one line and without the program's name; "" if it printed nothing. */
static void read_last_words(const sweep_child *child, char *out, size_t capacity) {
    static const char prefix[] = "rblo: ";
    char tail[4096];
    const off_t end = lseek(child->log, 0, SEEK_END), window = end - (off_t)sizeof tail + 1;
    const ssize_t count =
        pread(child->log, tail, sizeof tail - 1, window > child->log_start ? window : child->log_start);
    size_t length = count > 0 ? (size_t)count : 0;
    while (length > 0 && tail[length - 1] == '\n')
        length--;
    tail[length] = '\0';
    const char *message = NULL, *line = tail;
    for (size_t i = 0; i < length; i++) {
        if (i > 0 && tail[i - 1] != '\n')
            continue;
        line = tail + i;
        if (strncmp(line, prefix, sizeof prefix - 1) == 0)
            message = line + sizeof prefix - 1;
    }
    snprintf(out, capacity, "%.*s", (int)capacity - 1, message ? message : line);
    for (char *c = strchr(out, '\n'); c; c = strchr(c, '\n'))
        *c = ' ';
}

run_outcome child_wait(const sweep_run_list *run_list, const char *folder, const sweep_child *child,
                       bool stopping) {
    int ended = 0;
    while (waitpid(child->process, &ended, 0) < 0 && errno == EINTR)
        continue;
    const int killer = WIFSIGNALED(ended) ? WTERMSIG(ended) : 0,
              code = WIFEXITED(ended) ? WEXITSTATUS(ended) : 0;
    run_outcome outcome = outcome_of_folder(run_list_path(run_list, folder, child->run, "").text);
    if (outcome.state == RUN_FINISHED)
        return outcome;
    if (stopping && (code == INTERRUPTED_STATUS || killer == SIGINT || killer == SIGTERM))
        return (run_outcome){RUN_MISSING};
    outcome = (run_outcome){RUN_FAILED, RBLO_SYSTEM_ERROR};
    if (code == RBLO_BAD_INPUT || code == RBLO_NUMERICAL_ERROR)
        outcome.status = (rblo_status)code;
    if (code == RBLO_NUMERICAL_ERROR && run_list->may_diverge)
        outcome.state = RUN_DIVERGED;
    if (killer)
        snprintf(outcome.cause, sizeof outcome.cause, "killed by signal %d (%s)", killer, strsignal(killer));
    else
        read_last_words(child, outcome.cause, sizeof outcome.cause);
    if (!outcome.cause[0])
        snprintf(outcome.cause, sizeof outcome.cause, "exited with status %d before the run was finished",
                 code);
    return outcome;
}
