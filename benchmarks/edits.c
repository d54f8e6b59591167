/* Two compiled solvers for rebuilds.py, which switches their sums and their edits with -D. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pnet_bench.h"

#ifndef SUM
#define SUM double
#endif
#ifndef REVERSED
#define REVERSED 0
#endif
enum { none, restart, waste, constant, tolerance, limit, count, claim };
#ifndef EDIT
#define EDIT none
#endif

enum { PAIRS = 6, LATE = 30, MOST_ITERATIONS = 150 };

typedef struct {
    pnet_bench_task *task;
    int64_t n, pairs;
    double *g, *down, *d, *trial, *work, *spare, *steps, *changes;
} state;

static double dot(const state *s, const double *a, const double *b) {
    SUM sum = 0;
    for (int64_t k = 0; k < s->n; k++) {
        int64_t i = REVERSED ? s->n - 1 - k : k;
        sum += (SUM)a[i] * b[i];
    }
    return sum;
}

static void add(const state *s, double *to, double factor, const double *v) {
    for (int64_t i = 0; i < s->n; i++) to[i] += factor * v[i];
}

static int quasi_newton_direction(state *s) {
    double weights[PAIRS];
    int64_t oldest = s->pairs > PAIRS ? s->pairs - PAIRS : 0;
    memcpy(s->d, s->down, s->n * sizeof(double));
    for (int64_t k = s->pairs - 1; k >= oldest; k--) {
        const double *step = s->steps + k % PAIRS * s->n, *change = s->changes + k % PAIRS * s->n;
        weights[k % PAIRS] = dot(s, step, s->d) / dot(s, step, change);
        add(s, s->d, -weights[k % PAIRS], change);
    }
    int64_t newest = (s->pairs + PAIRS - 1) % PAIRS * s->n;
    const double *y = s->changes + newest;
    double scale = s->pairs ? dot(s, s->steps + newest, y) / dot(s, y, y)
                            : 1 / (1 + sqrt(dot(s, s->d, s->d)));
    for (int64_t i = 0; i < s->n; i++) s->d[i] *= scale;
    for (int64_t k = oldest; k < s->pairs; k++) {
        const double *step = s->steps + k % PAIRS * s->n, *change = s->changes + k % PAIRS * s->n;
        add(s, s->d, weights[k % PAIRS] - dot(s, change, s->d) / dot(s, step, change), step);
    }
    return 0;
}

/* Conjugate gradients on differences of gradients, which magnify a last bit as PNET's do. */
static int newton_direction(state *s) {
    size_t bytes = s->n * sizeof(double);
    double *residual = memcpy(s->steps, s->down, bytes), *p = memcpy(s->spare, s->down, bytes);
    double rr = dot(s, residual, residual), enough = rr * fmin(0.25, sqrt(rr));
    memset(s->d, 0, bytes);
    for (int64_t k = 0; k < (s->pairs ? s->n : 1) && rr > enough; k++) {
        double h = 1.5e-8 / sqrt(dot(s, p, p)), *product = s->work;
        add(s, memcpy(s->trial, s->task->x, bytes), h, p);
        if (s->task->gradient(s->trial, product)) return 1;
        for (int64_t i = 0; i < s->n; i++) product[i] = s->down[i] ? (product[i] - s->g[i]) / h : 0;
        double curvature = dot(s, p, product), before = rr;
        if (!(curvature > 0)) {
            if (!k) add(s, s->d, 1 / (1 + sqrt(rr)), p);
            break;
        }
        add(s, s->d, rr / curvature, p);
        add(s, residual, -rr / curvature, product);
        rr = dot(s, residual, residual);
        for (int64_t i = 0; i < s->n; i++) p[i] = residual[i] + rr / before * p[i];
    }
    return 0;
}

static double inside(const pnet_bench_task *task, int64_t i, double value) {
    return value < task->lower[i] ? task->lower[i] : value > task->upper[i] ? task->upper[i] : value;
}

/* Leaves the point in `trial`, and the step to it in `work`. */
static int search(state *s, double *f, double shrink) {
    for (double length = 1, lower; length > 1e-14; length *= shrink) {
        for (int64_t i = 0; i < s->n; i++) {
            s->trial[i] = inside(s->task, i, s->task->x[i] + (s->down[i] ? length * s->d[i] : 0));
            s->work[i] = s->trial[i] - s->task->x[i];
        }
        if (s->task->value(s->trial, &lower)) return 1;
        if (lower <= *f + 1e-4 * dot(s, s->g, s->work) + 1e-14 * fabs(*f)) return *f = lower, 0;
    }
    return 1;
}

static int iterate(state *s, int (*direction)(state *)) {
    pnet_bench_task *task = s->task;
    double f;
    if (task->value(task->x, &f) || task->gradient(task->x, s->g)) return PNET_BENCH_GAVE_UP;
    for (int64_t done = 0;; done++) {
        int is_late = done >= LATE;
        double largest = 0;
        task->iterations = done + (EDIT == count);
        for (int64_t i = 0; i < s->n; i++) {
            double move = inside(task, i, task->x[i] - s->g[i]) - task->x[i];
            s->down[i] = move ? -s->g[i] : 0;
            largest = fmax(largest, fabs(move));
        }
        if (largest <= task->tolerance * (EDIT == tolerance ? 0.5 : 1)) return PNET_BENCH_CONVERGED;
        if (done == MOST_ITERATIONS - (EDIT == limit ? 50 : 0)) return EDIT != claim;
        if (EDIT == restart && done % LATE == 0) s->pairs = 0;
        if (EDIT == waste && is_late && task->gradient(task->x, s->g)) return PNET_BENCH_GAVE_UP;
        if (direction(s) || search(s, &f, EDIT == constant && is_late ? 0.4 : 0.5)) break;

        int64_t place = s->pairs % PAIRS * s->n;
        double *step = memcpy(s->steps + place, s->work, s->n * sizeof(double));
        if (task->gradient(s->trial, s->work)) break;
        for (int64_t i = 0; i < s->n; i++) {
            s->changes[place + i] = s->down[i] ? s->work[i] - s->g[i] : 0;
            task->x[i] = s->trial[i], s->g[i] = s->work[i];
        }
        s->pairs = dot(s, step, s->changes + place) > 0 ? s->pairs + 1 : 0;
    }
    return PNET_BENCH_GAVE_UP;
}

static int solve(pnet_bench_task *task, int (*direction)(state *)) {
    int64_t n = task->n;
    double *v = calloc((6 + 2 * PAIRS) * n, sizeof(double));
    if (!v) return PNET_BENCH_GAVE_UP;
    state s = {task, n, 0, v, v + n, v + 2 * n, v + 3 * n, v + 4 * n, v + 5 * n, v + 6 * n,
               v + (6 + PAIRS) * n};
    int ending = iterate(&s, direction);
    free(v);
    return ending;
}

PNET_BENCH_EXPORT int lbfgs(pnet_bench_task *task) { return solve(task, quasi_newton_direction); }
PNET_BENCH_EXPORT int newton(pnet_bench_task *task) { return solve(task, newton_direction); }
