/* Projected Barzilai-Borwein steps, as a compiled solver.
 *
 *   pnet-bench header > pnet_bench.h
 *   cc -O2 -shared -fPIC -I. examples/my_solver.c -o libmine.so -lm
 *   pnet-bench run --nf 100 --solver libmine.so:solve:first_step=0.01
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pnet_bench.h"

#define MEMORY 10 /* f may rise, but not above the highest of this many values. */

static double clip(const pnet_bench_task *task, int64_t i, double value) {
    return fmin(fmax(value, task->lower[i]), task->upper[i]);
}

static int iterate(pnet_bench_task *task, double length, double *g, double *new_x, double *new_g) {
    const int64_t n = task->n;
    double *x = task->x, recent[MEMORY], f, rejected = 0;
    pnet_bench_statistic(task, "rejected_steps", rejected);
    if (task->value(x, &f) || task->gradient(x, g)) return PNET_BENCH_GAVE_UP;
    for (int k = 0; k < MEMORY; k++) recent[k] = f;

    for (task->iterations = 0;; task->iterations++) { /* The harness has a budget. */
        double largest = 0, highest = recent[0], ss = 0, sy = 0;
        for (int64_t i = 0; i < n; i++) largest = fmax(largest, fabs(clip(task, i, x[i] - g[i]) - x[i]));
        if (largest <= task->tolerance) return PNET_BENCH_CONVERGED;

        for (int k = 1; k < MEMORY; k++) highest = fmax(highest, recent[k]);
        for (;; length /= 4) {
            for (int64_t i = 0; i < n; i++) new_x[i] = clip(task, i, x[i] - length * g[i]);
            if (task->value(new_x, &f)) return PNET_BENCH_GAVE_UP;
            if (f <= highest) break;
            pnet_bench_statistic(task, "rejected_steps", ++rejected);
            if (length == 0) {
                pnet_bench_message(task, "No step lowers f.");
                return PNET_BENCH_GAVE_UP;
            }
        }
        if (task->gradient(new_x, new_g)) return PNET_BENCH_GAVE_UP;
        for (int64_t i = 0; i < n; i++) {
            ss += (new_x[i] - x[i]) * (new_x[i] - x[i]);
            sy += (new_x[i] - x[i]) * (new_g[i] - g[i]);
            x[i] = new_x[i], g[i] = new_g[i];
        }
        length = sy > 0 ? ss / sy : 1;
        recent[task->iterations % MEMORY] = f;
    }
}

PNET_BENCH_EXPORT int solve(pnet_bench_task *task) {
    double first_step = 1e-3;
    for (int64_t k = 0; k < task->option_count; k++) {
        if (strcmp(task->option_names[k], "first_step")) return PNET_BENCH_UNKNOWN_OPTION;
        first_step = task->option_values[k];
    }
    double *work = malloc(3 * task->n * sizeof(double));
    if (!work) return PNET_BENCH_GAVE_UP;
    int ending = iterate(task, first_step, work, work + task->n, work + 2 * task->n);
    free(work);
    return ending;
}
