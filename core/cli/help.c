#include "help.h"

#include <stdio.h>
#include <string.h>

static const char keys[] =
    "RUN is a YAML file, or a name from `rblo list runs`. KEY=VALUE replaces one of its settings:\n"
    "  problem             what to solve, as in problem=latitude; problem.NAME sets a parameter\n"
    "  estimator           the method that computes the hypergradient (default: auto)\n"
    "  upper.steps         the greatest number of outer steps, each of which moves x\n"
    "  lower.steps         the greatest number of steps on y within each outer step\n"
    "  upper.tolerance     stop once the hypergradient's norm is at most this\n"
    "  upper.reduction     stop once that norm has fallen to this fraction of its largest value\n"
    "  lower.tolerance     end each inner loop once its gradient has fallen to this fraction\n"
    "  lower.warm_start    whether each inner loop starts from the last y (default: true)\n"
    "  lower.trace         whether to record every inner step (default: false)\n"
    "  LEVEL.optimizer     how a level moves, such as gradient or adam; LEVEL is upper or lower\n"
    "  LEVEL.stepsize      a number, or a stepsize rule such as adaptive\n"
    "  LEVEL.batch         the rows of data in a minibatch (default: all rows)\n"
    "  LEVEL.retraction    how a step stays on the manifold\n"
    "  LEVEL.blocks.NAME   the init, manifold, retraction or stepsize of one array of unknowns\n"
    "  seed                the seed of all random numbers (default: 0)\n"
    "  starts              solve from this many starting points, and keep the best (default: 1)\n"
    "  metrics_every       the outer steps between two computations of the problem's metrics\n"
    "  checkpoint_seconds  the least time between two checkpoints (default: 60)\n";

static const char kinds[] =
    "A run is put together from plugins. KIND is one of their six kinds:\n"
    "  problem     the objectives F and f, with their unknowns and data\n"
    "  estimator   the method that improves y and computes the hypergradient, the gradient for x\n"
    "  optimizer   how a level moves, given its gradient\n"
    "  stepsize    the rule that sets the size of each step\n"
    "  manifold    the set in which an array of unknowns must stay, such as the unit vectors\n"
    "  retraction  how a step stays on a manifold\n";

static const char first_steps[] =
    "To begin:\n"
    "    rblo run lasso                     solve an example\n"
    "    rblo show lasso > mine.yaml        copy it, to edit into a problem of your own\n"
    "    rblo run mine.yaml --out results   solve that, and save the results\n"
    "`rblo COMMAND --help` lists a command's options.\n";

static const char sweeps[] =
    "SWEEP is a YAML file, or a name from `rblo list sweeps`. KEY=VALUE replaces one of the sweep's own\n"
    "settings, as in seeds=3, or a setting of every run, as in upper.steps=50 (see `rblo run --help`).\n"
    "Giving the same command again continues a sweep that was stopped.\n";

static const char reports[] =
    "DIR is the output folder of a run or a sweep. The runs in several folders are compared.\n"
    "Columns and plots show the quantities of trace.csv, such as upper_objective or a metric.\n";

static const char shown[] =
    "For a plugin, this prints its parameters and their defaults. For a shipped run or sweep, it prints\n"
    "the file, ready to copy: rblo show run lasso > mine.yaml\n";

static const char checks[] =
    "This compares derivatives with finite differences, and tests the other properties that each plugin\n"
    "must have. RUN and KEY=VALUE are as in `rblo run --help`. The exit status is 1 if a check fails.\n";

static const struct {
    const char *command, *paragraphs[3];
} explanations[] = {
    {"", {keys, kinds, first_steps}},
    {"run", {keys}},
    {"sweep", {sweeps}},
    {"report", {reports}},
    {"list", {kinds}},
    {"show", {shown, kinds}},
    {"check", {checks, kinds}},
    {"new", {kinds}},
};

void print_explanation(const char *command) {
    for (size_t i = 0; i < sizeof explanations / sizeof *explanations; i++)
        for (size_t k = 0; k < 3 && explanations[i].paragraphs[k]; k++)
            if (strcmp(command, explanations[i].command) == 0)
                printf("\n%s", explanations[i].paragraphs[k]);
}
