/* Between compile.c, which orders the steps and places their results, fuse.c and passes.c. */
#ifndef EXPRESSION_COMPILER_H
#define EXPRESSION_COMPILER_H

#include "program.h"

typedef struct stretch {
    size_t offset, size;
} stretch;

/* Elementwise nodes that will be one step. All else that they read has its step already. */
typedef struct group {
    rblo_shape domain; /* without the axes of extent 1 */
    bool narrow;
    const node *members[MAX_INSTRUCTIONS];
    size_t count;        /* 0 if the group is free */
    size_t instructions; /* at most */
} group;

enum { OPEN_GROUPS = 8 };

typedef struct compiler {
    graph *graph;
    program code;
    stretch *scratch;    /* by node */
    const term **direct; /* by node: the result that it is computed straight into */
    stretch *vacant;
    size_t vacant_count;
    bool reserving;    /* within the reach of a pass, */
    stretch *reserved; /* what is vacated waits here */
    size_t reserved_count;
    group groups[OPEN_GROUPS];
    group **waits_in; /* by node */
} compiler;

/* ---- compile.c ---- */

place place_of(const compiler *c, const node *n);
/* Where the value of `n` goes. Claims scratch memory if it needs any. */
destination destination_of(compiler *c, const node *n);
/* Counts one use of `n` as done. After the last, its scratch memory is vacant. */
void finish_use(compiler *c, const node *n);
/* Appends the step, with `room` doubles for its own use. */
void emit(compiler *c, step next, size_t room);

/* ---- fuse.c ---- */

/* Puts `n` in a group, or returns false if it needs a step of its own. Either way, emits the groups that must
 * come before it. */
bool fuse(compiler *c, const node *n);
void emit_groups(compiler *c);
void release_fused_step(graph *g, fused_step *s);

/* ---- passes.c ---- */

/* The id of the last node of a pass that may start at `n`, or 0. A pass changes the order of the steps up to
 * there, so none of them may reuse the memory of another. */
size_t pass_reach(const graph *g, const node *n);
void find_passes(graph *g, program *code);

#endif
