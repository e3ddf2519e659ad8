/* How work is shared among threads. */
#include "kernels.h"

#include <stdatomic.h>

/* The multiplications that make a hand-off worthwhile. */
enum { PIECE_COST = 16384 };

size_t count_pieces(size_t count, size_t cost) {
    const size_t affordable = smaller(smaller(count, MAX_PIECES), cost / PIECE_COST);
    return affordable < 2 ? 1 : affordable & ~(size_t)1;
}

typedef struct sharing {
    const job *work;
    const void *data;
    piece *run;
    size_t count, pieces;
    atomic_bool failed;
} sharing;

static void run_piece(void *data, size_t index, size_t worker) {
    sharing *s = data;
    if (!s->run(s->work, s->data, index * s->count / s->pieces, (index + 1) * s->count / s->pieces, worker))
        atomic_store(&s->failed, true);
}

bool distribute(const job *work, const void *data, size_t count, size_t cost, piece *run) {
    sharing s = {work, data, run, count, count_pieces(count, rblo_times(count, cost)), false};
    if (s.pieces == 1)
        return run(work, data, 0, count, 0);
    work->tools->host->parallel(work->tools->host, s.pieces, run_piece, &s);
    return !atomic_load(&s.failed);
}
